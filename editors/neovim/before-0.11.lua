-- kcslice for Neovim 0.7 to 0.10. Paste this into init.lua; it needs no plugin.

local cmd = { 'kcslice', 'lsp' }
local settings = vim.empty_dict() -- for example { arch = { 'arm64' } }

local group = vim.api.nvim_create_augroup('kcslice', {})
local client_id

-- The later entry wins, so Zephyr's Kconfig.defconfig is Kconfig.
for _, entry in ipairs({
  { 'dotconfig', { '.config', '*.config', '*defconfig', 'prj*.conf', '*/boards/*.conf' } },
  { 'dotconfig', { 'sdkconfig', 'sdkconfig.{ci,defaults,old}*' } },
  { 'kconfig', { 'Kconfig', 'Kconfig[.-]*', '*.Kconfig', 'Config.{in,src,uk}', 'Config.in.*' } },
}) do
  vim.api.nvim_create_autocmd({ 'BufNewFile', 'BufRead' }, {
    group = group,
    pattern = entry[2],
    command = 'setlocal filetype=' .. entry[1],
  })
end

vim.api.nvim_create_autocmd('FileType', {
  group = group,
  pattern = { 'kconfig', 'dotconfig', 'c', 'cpp', 'make' },
  callback = function(event)
    -- Only a Kconfig or config file starts the server. C files and Makefiles join one that is running.
    if not client_id and (event.match == 'kconfig' or event.match == 'dotconfig') then
      client_id = vim.lsp.start_client({
        name = 'kcslice',
        cmd = cmd,
        root_dir = vim.fn.getcwd(),
        init_options = settings,
        get_language_id = function(_, filetype)
          return filetype == 'make' and 'makefile' or filetype
        end,
        on_attach = function(_, buffer)
          if vim.bo[buffer].filetype == 'kconfig' then
            local function refresh()
              vim.api.nvim_buf_call(buffer, vim.lsp.codelens.refresh)
            end
            local events = { 'BufEnter', 'InsertLeave', 'TextChanged' }
            vim.api.nvim_create_autocmd(events, { group = group, buffer = buffer, callback = refresh })
            refresh()
          end
        end,
        on_exit = function()
          client_id = nil
        end,
      })
    end
    if client_id then
      vim.lsp.buf_attach_client(event.buf, client_id)
    end
  end,
})
