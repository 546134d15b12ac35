local N, ROUNDS = 150, 160
local grid = require("arrays").grid
local a, b, c = grid(N, N), grid(N, N), grid(N, N)

for i = 0, N - 1 do
  for j = 0, N - 1 do a[i][j], b[i][j] = i + j, i - j end
end
for _ = 1, ROUNDS do
  for i = 0, N - 1 do
    local a_row, c_row = a[i], c[i]
    for j = 0, N - 1 do
      local sum = 0
      for k = 0, N - 1 do sum = sum + a_row[k] * b[k][j] end
      c_row[j] = c_row[j] + sum
    end
  end
end
local checksum = 0
for i = 0, N - 1 do
  for j = 0, N - 1 do checksum = bit.tobit(checksum * 31 + c[i][j]) end
end
print(checksum)
