#!lua flags=allow-oom
-- Drops the payloads of a streamed job's chunks from `from` up to `to`, which are on disk, and notes how far
-- the file reaches. `whole` says that the file is finished, and only that ends the job. Returns 0 if the
-- stream does not stand at `from`.
local id, from, to, offset, tail, whole = unpack(ARGV)
local job = key(id)

local is_repeat = number(job, 'drained') == tonumber(to) and call('HGET', job, 'tail') == tail
if is_over(state_of(id)) then
    return is_repeat and 1 or 0
end
if not is_repeat and (number(job, 'drained') ~= tonumber(from) or tonumber(to) > number(job, 'folded')) then
    return 0
end
for index = tonumber(from), to - 1 do
    call('HDEL', key(id, 'payloads'), index)
end
call('HSET', key(id, 'marks'), to, offset .. ' ' .. tail)
call('HSET', job, 'drained', to, 'offset', offset, 'tail', tail)
if whole == '1' and tonumber(to) == number(job, 'total') then
    finish(id, 'done')
end
return 1
