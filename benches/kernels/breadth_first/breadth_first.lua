local NODES, DEGREE, SOURCES = 20000, 4, 1000
local ints = require("arrays").ints
local edges, distance, queue = ints(NODES * DEGREE), ints(NODES), ints(NODES)

local function search(source)
  local sum, head, tail = 0, 0, 1
  for node = 0, NODES - 1 do distance[node] = -1 end
  distance[source], queue[0] = 0, source
  while head < tail do
    local node = queue[head]
    sum, head = sum + distance[node], head + 1
    for edge = node * DEGREE, node * DEGREE + DEGREE - 1 do
      local next = edges[edge]
      if distance[next] < 0 then
        distance[next], queue[tail] = distance[node] + 1, next
        tail = tail + 1
      end
    end
  end
  return sum
end

local total, seed = 0, 1
for edge = 0, NODES * DEGREE - 1 do
  seed = seed * 2043 % 1048573
  edges[edge] = seed % NODES
end
for source = 0, SOURCES - 1 do total = total + search(source) end
print(total)
