#!lua flags=allow-oom
-- Replaces the tally of the chunks before `from` with that of the chunks before `to`, unless someone else
-- has. `enough` ends an open-ended search there, at the answer `last`. Returns 1 if more can be folded.
local id, epoch, from, to, tally, enough, last = unpack(ARGV)
local job = key(id)

if is_over(state_of(id)) then
    call('SREM', P .. 'foldable', id)
    return 0
end
if number(job, 'epoch') ~= tonumber(epoch) or number(job, 'folded') ~= tonumber(from) then
    return 0
end
call('HSET', job, 'folded', to, 'tally', tally)
if enough == '1' then
    cut_at(id, tonumber(to))
    call('HSET', job, 'total', to, 'done', to, 'last', last)
end
if is_done(id, to) then
    if call('HEXISTS', key(id, 'records'), to) == 1 then
        return 1
    end
    -- Something other than the ledger has removed the record.
    call('SETBIT', key(id, 'done'), to, 0)
    call('HINCRBY', job, 'done', -1)
    put_back(id, to)
end
call('SREM', P .. 'foldable', id)
if tonumber(to) == number(job, 'total') and number(job, 'stream') == 0 then
    finish(id, 'done')
end
return 0
