local N = 17000
local ints = require("arrays").ints
local texts, row = ints(2 * N), ints(N)

local seed = 1
for i = 0, 2 * N - 1 do
  seed = seed * 2043 % 1048573
  texts[i] = seed % 4
end
for i = 0, N - 1 do
  local letter, diagonal, length = texts[i], 0, 0
  for j = 0, N - 1 do
    local above = row[j]
    if texts[N + j] == letter then length = diagonal + 1
    elseif above >= length then length = above end
    row[j], diagonal = length, above
  end
end
print(row[N - 1])
