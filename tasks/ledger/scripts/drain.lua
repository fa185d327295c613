#!lua flags=allow-oom
-- Drops the payloads of a streamed job's chunks before `to`, which are on disk, and notes how far the file
-- reaches. `whole` says that the file is finished, and only that ends the job.
local id, to, offset, tail, whole = unpack(ARGV)
local job = key(id)

if is_over(state_of(id)) or tonumber(to) > number(job, 'folded') then
    return
end
for index = number(job, 'drained'), to - 1 do
    call('HDEL', key(id, 'payloads'), index)
end
call('HSET', job, 'drained', to, 'offset', offset, 'tail', tail)
if whole == '1' and tonumber(to) == number(job, 'total') then
    finish(id, 'done')
end
