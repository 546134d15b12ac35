local SLOTS, KEYS, ROUNDS = 65521, 50000, 400
local ints, floor = require("arrays").ints, math.floor
local keys, counts = ints(SLOTS), ints(SLOTS)

local function add(key)
  local slot = key * 1021 % SLOTS
  while keys[slot] ~= 0 and keys[slot] ~= key do slot = (slot + 1) % SLOTS end
  local count = counts[slot]
  keys[slot], counts[slot] = key, count + 1
  return count
end

local repeats, seed = 0, 1
for _ = 1, ROUNDS do
  for i = 0, SLOTS - 1 do keys[i], counts[i] = 0, 0 end
  for _ = 1, KEYS do
    seed = seed * 2043 % 1048573
    repeats = repeats + add(floor(seed / 5) + 1)
  end
end
print(repeats)
