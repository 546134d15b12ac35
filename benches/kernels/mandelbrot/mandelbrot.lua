local function escape(cr, ci)
  local re, im = 0, 0
  for rounds = 0, 199 do
    local re2, im2 = re * re, im * im
    if re2 + im2 > 4 then return rounds end
    re, im = re2 - im2 + cr, 2 * re * im + ci
  end
  return 200
end

local size = io.read("*n")
local step, total = 2.5 / size, 0
for row = 0, size - 1 do
  for column = 0, size - 1 do total = total + escape(column * step - 2, row * step - 1.25) end
end
print(total)
