local N, STEPS = 200, 12000
local floats = require("arrays").floats
local plate, next = floats(N * N), floats(N * N)

for column = 0, N - 1 do plate[column] = 100 end
for _ = 1, STEPS do
  for row = 1, N - 2 do
    for at = row * N + 1, row * N + N - 2 do
      next[at] = 0.2 * (plate[at] + plate[at - 1] + plate[at + 1] + plate[at - N] + plate[at + N])
    end
  end
  for row = 1, N - 2 do
    for at = row * N + 1, row * N + N - 2 do plate[at] = next[at] end
  end
end
local total = 0
for at = 0, N * N - 1 do total = total + plate[at] end
print(math.floor(total * 1000))
