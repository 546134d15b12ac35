local COUNT = 44000
local items = require("arrays").ints(COUNT)

local seed = 1
for i = 0, COUNT - 1 do
  seed = seed * 2043 % 1048573
  items[i] = seed
end
for i = 1, COUNT - 1 do
  local item, j = items[i], i
  while j > 0 and items[j - 1] > item do
    items[j] = items[j - 1]
    j = j - 1
  end
  items[j] = item
end
local checksum = 0
for i = 0, COUNT - 1 do checksum = bit.tobit(checksum * 31 + items[i]) end
print(checksum)
