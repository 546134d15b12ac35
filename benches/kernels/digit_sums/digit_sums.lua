local count = 0
for n = 1, io.read("*n") do
  local sum, rest = 0, n
  while rest > 0 do
    local digit = rest % 10
    sum, rest = sum + digit, (rest - digit) / 10
  end
  if sum % 7 == 0 then count = count + 1 end
end
print(count)
