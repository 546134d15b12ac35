local N, ROUNDS = 200, 2000
local grid = require("arrays").grid
local even, odd = grid(N, N), grid(N, N)

local function step(from, to)
  local population = 0
  for i = 1, N - 2 do
    local above, row, below, next_row = from[i - 1], from[i], from[i + 1], to[i]
    for j = 1, N - 2 do
      local around = above[j - 1] + above[j] + above[j + 1] + row[j - 1]
                   + row[j + 1] + below[j - 1] + below[j] + below[j + 1]
      local alive = (around == 3 or (around == 2 and row[j] == 1)) and 1 or 0
      next_row[j], population = alive, population + alive
    end
  end
  return population
end

local total, seed = 0, 1
for i = 1, N - 2 do
  for j = 1, N - 2 do
    seed = seed * 2043 % 1048573
    even[i][j] = seed % 2
  end
end
for _ = 1, ROUNDS do total = total + step(even, odd) + step(odd, even) end
print(total)
