local CAPACITY, ITEMS = 50000, 10000
local best, max = require("arrays").ints(CAPACITY + 1), math.max

local seed = 1
for _ = 1, ITEMS do
  seed = seed * 2043 % 1048573
  local weight, value = seed % 500 + 1, seed % 997
  for room = CAPACITY, weight, -1 do best[room] = max(best[room], best[room - weight] + value) end
end
print(best[CAPACITY])
