-- Zeroed arrays, indexed from 0, of the kind that LuaJIT runs fastest: FFI arrays when it compiles,
-- and plain tables when it interprets (-joff), where each FFI access is a slow call.
local ffi = require("ffi")
local new_table = require("table.new")

local function zeroed(ctype, length)
  if jit.status() then return ffi.new(ctype, length) end
  local cells = new_table(length, 0)
  for i = 0, length - 1 do cells[i] = 0 end
  return cells
end

local arrays = {}

function arrays.ints(length) return zeroed("int32_t[?]", length) end

function arrays.floats(length) return zeroed("double[?]", length) end

function arrays.grid(rows, columns)
  local grid = new_table(rows, 0)
  for row = 0, rows - 1 do grid[row] = arrays.ints(columns) end
  return grid
end

return arrays
