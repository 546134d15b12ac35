local floor = math.floor

local function class()
  local methods = {}
  methods.__index = methods
  return methods
end

local Square, Rectangle, Triangle = class(), class(), class()
function Square:area(scale) return self.width * self.width * scale end
function Rectangle:area(scale) return self.width * self.height * scale end
function Triangle:area(scale) return floor(self.width * self.height * scale / 2) end

local classes, seed, first = { Square, Rectangle, Triangle }, 1, false
for _ = 1, 1000 do
  seed = seed * 2043 % 1048573
  first = setmetatable({ next = first, width = seed % 50, height = seed % 31 }, classes[seed % 3 + 1])
end
local total = 0
for scale = 0, 50000 - 1 do
  local shape = first
  while shape do
    total = total + shape:area(scale)
    shape = shape.next
  end
  total = bit.tobit(total)
end
print(total)
