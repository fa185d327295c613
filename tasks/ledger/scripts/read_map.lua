#!lua flags=no-writes
-- The number of finished chunks in each band of `width`, then the chunks that are out, then those given up.
local id, width, total = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local stored = 8 * call('STRLEN', key(id, 'done'))
local done = {}
for first = 0, total - 1, width do
    done[#done + 1] = first < stored and call('BITCOUNT', key(id, 'done'), first, first + width - 1, 'BIT') or 0
end
return {done, call('HGETALL', key(id, 'out')), call('HKEYS', key(id, 'failures'))}
