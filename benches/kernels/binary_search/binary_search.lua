local COUNT, SEARCHES = 100000, 2500000
local items, rshift = require("arrays").ints(COUNT), bit.rshift

local function search(key)
  local low, high = 0, COUNT - 1
  while low < high do
    local middle = rshift(low + high, 1)
    if items[middle] < key then low = middle + 1 else high = middle end
  end
  return low
end

for i = 0, COUNT - 1 do items[i] = i * 10 + i % 7 end
local found, seed = 0, 1
for _ = 1, SEARCHES do
  seed = seed * 2043 % 1048573
  if items[search(seed)] == seed then found = found + 1 end
end
print(found)
