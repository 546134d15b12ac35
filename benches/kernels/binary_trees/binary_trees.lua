local function build(depth)
  if depth == 0 then return {} end
  return { build(depth - 1), build(depth - 1) }
end

local function count(node)
  if not node[1] then return 1 end
  return count(node[1]) + count(node[2]) + 1
end

local kept, nodes = build(17), 0
for round = 0, 1200 - 1 do nodes = nodes + count(build(round % 16)) end
print(nodes + count(kept))
