local function ackermann(m, n)
  if m == 0 then return n + 1 end
  if n == 0 then return ackermann(m - 1, 1) end
  return ackermann(m - 1, ackermann(m, n - 1))
end

local m, total = io.read("*n"), 0
for round = 1, 1200 do total = total + ackermann(m, round % 9) end
print(total)
