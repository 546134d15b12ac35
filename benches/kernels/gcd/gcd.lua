local n, sum = io.read("*n"), 0
for i = 1, n do
  for j = 1, n do
    local a, b = i, j
    while b ~= 0 do a, b = b, a % b end
    sum = sum + a
  end
end
print(sum)
