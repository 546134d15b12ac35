local N, ROUNDS = 500, 800
local arrays, min, floor = require("arrays"), math.min, math.floor
local first, second, cells = arrays.ints(N), arrays.ints(N), arrays.grid(N + 1, N + 1)

local function distance()
  for i = 0, N do cells[i][0], cells[0][i] = i, i end
  for i = 1, N do
    local above, row, letter = cells[i - 1], cells[i], first[i - 1]
    for j = 1, N do
      local replace = above[j - 1] + (letter ~= second[j - 1] and 1 or 0)
      row[j] = min(replace, above[j] + 1, row[j - 1] + 1)
    end
  end
  return cells[N][N]
end

local total, seed = 0, 1
for _ = 1, ROUNDS do
  for i = 0, N - 1 do
    seed = seed * 2043 % 1048573
    first[i], second[i] = seed % 4, floor(seed / 4) % 4
  end
  total = total + distance()
end
print(total)
