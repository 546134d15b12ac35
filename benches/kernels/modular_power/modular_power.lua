local function power(base, exponent, modulus)
  local result = 1
  while exponent > 0 do
    local odd = exponent % 2
    if odd == 1 then result = result * base % modulus end
    base, exponent = base * base % modulus, (exponent - odd) / 2
  end
  return result
end

local modulus, sum = io.read("*n"), 0
for n = 1, 3500000 do sum = (sum + power(n % modulus, n, modulus)) % modulus end
print(sum)
