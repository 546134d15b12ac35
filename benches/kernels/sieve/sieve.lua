local LIMIT, ROUNDS = 500000, 150
local crossed = require("arrays").ints(LIMIT)

local primes = 0
for _ = 1, ROUNDS do
  for n = 2, LIMIT - 1 do crossed[n] = 0 end
  for n = 2, LIMIT - 1 do
    if crossed[n] == 0 then
      primes = primes + 1
      for multiple = 2 * n, LIMIT - 1, n do crossed[multiple] = 1 end
    end
  end
end
print(primes)
