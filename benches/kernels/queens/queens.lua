local ints = require("arrays").ints
local columns, rising, falling = ints(16), ints(32), ints(32)

local function mark(n, row, column, value)
  columns[column], rising[row + column], falling[row + n - column] = value, value, value
end

local function place(n, row)
  if row == n then return 1 end
  local ways = 0
  for column = 0, n - 1 do
    if columns[column] == 0 and rising[row + column] == 0 and falling[row + n - column] == 0 then
      mark(n, row, column, 1)
      ways = ways + place(n, row + 1)
      mark(n, row, column, 0)
    end
  end
  return ways
end

local total = 0
for n = 1, io.read("*n") do total = total + place(n, 0) end
print(total)
