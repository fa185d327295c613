-- Stands before a script whose large arguments were sent in pieces, and puts them together again. The last two
-- arguments are the key of the pieces, and "position:size" for each argument that is in there.
local ARGV = {unpack(ARGV)}
do
    local sizes = table.remove(ARGV)
    local upload = table.remove(ARGV)
    for position, size in sizes:gmatch('(%d+):(%d+)') do
        local pieces, offset = {}, 0
        while offset < tonumber(size) do
            local piece = redis.call('HGET', upload, position .. ':' .. offset)
            if not piece then
                return redis.error_reply('PIECELOST the server has lost part of an upload')
            end
            pieces[#pieces + 1] = piece
            offset = offset + #piece
        end
        ARGV[tonumber(position)] = table.concat(pieces)
    end
    redis.call('DEL', upload)
end
