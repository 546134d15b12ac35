local BODIES, STEPS, DT = 8, 1600000, 0.001
local floats, sqrt = require("arrays").floats, math.sqrt
local x, y, z, mass = floats(BODIES), floats(BODIES), floats(BODIES), floats(BODIES)
local vx, vy, vz = floats(BODIES), floats(BODIES), floats(BODIES)

for i = 0, BODIES - 1 do x[i], y[i], z[i], mass[i] = i, i % 3, i % 5, i + 1 end
for _ = 1, STEPS do
  for i = 0, BODIES - 2 do
    for j = i + 1, BODIES - 1 do
      local dx, dy, dz = x[j] - x[i], y[j] - y[i], z[j] - z[i]
      local square = dx * dx + dy * dy + dz * dz + 0.5
      local scale = DT / (square * sqrt(square))
      local on_i, on_j = mass[j] * scale, mass[i] * scale
      vx[i], vy[i], vz[i] = vx[i] + dx * on_i, vy[i] + dy * on_i, vz[i] + dz * on_i
      vx[j], vy[j], vz[j] = vx[j] - dx * on_j, vy[j] - dy * on_j, vz[j] - dz * on_j
    end
  end
  for i = 0, BODIES - 1 do x[i], y[i], z[i] = x[i] + vx[i] * DT, y[i] + vy[i] * DT, z[i] + vz[i] * DT end
end
for i = 0, BODIES - 1 do print(("%d"):format(x[i] * 1000)) end
