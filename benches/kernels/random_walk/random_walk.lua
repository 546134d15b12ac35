local STEPS = 40000000
local abs, floor, min, max = math.abs, math.floor, math.min, math.max
local seed = 1

local function random(limit)
  seed = seed * 2043 % 1048573
  return seed % limit
end

local function clamp(n, low, high) return min(max(n, low), high) end

local function move(point, dx, dy)
  point.x, point.y = clamp(point.x + dx, -20, 20), clamp(point.y + dy, -20, 20)
end

local function distance(point) return abs(point.x) + abs(point.y) end

local walker, total = { x = 0, y = 0 }, 0
for _ = 1, STEPS do
  local direction = random(49)
  move(walker, floor(direction / 7) - 3, direction % 7 - 3)
  total = total + distance(walker)
end
print(total)
