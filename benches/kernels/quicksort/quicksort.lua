local COUNT, ROUNDS = 500000, 8
local rshift, tobit = bit.rshift, bit.tobit

local function sort(items, low, high)
  local i, j, pivot = low, high, items[rshift(low + high, 1)]
  while i <= j do
    while items[i] < pivot do i = i + 1 end
    while items[j] > pivot do j = j - 1 end
    if i <= j then
      items[i], items[j] = items[j], items[i]
      i, j = i + 1, j - 1
    end
  end
  if low < j then sort(items, low, j) end
  if i < high then sort(items, i, high) end
end

local items, checksum, seed = require("arrays").ints(COUNT), 0, 1
for _ = 1, ROUNDS do
  for i = 0, COUNT - 1 do
    seed = seed * 2043 % 1048573
    items[i] = seed
  end
  sort(items, 0, COUNT - 1)
  for i = 0, COUNT - 1 do checksum = tobit(checksum * 31 + items[i]) end
end
print(checksum)
