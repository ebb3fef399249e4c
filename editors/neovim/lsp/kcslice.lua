-- The configuration that vim.lsp.enable('kcslice') loads.

return {
  cmd = { 'kcslice', 'lsp' },
  filetypes = { 'kconfig', 'dotconfig', 'c', 'cpp', 'make' },

  -- C files and Makefiles are served only inside a Kconfig tree, so other projects never start the server.
  root_dir = function(buffer, on_dir)
    local file = vim.api.nvim_buf_get_name(buffer)
    if file == '' then
      return
    end
    local root = require('kcslice.root').find(file)
    if root or vim.list_contains({ 'kconfig', 'dotconfig' }, vim.bo[buffer].filetype) then
      on_dir(root or vim.fs.dirname(file))
    end
  end,

  get_language_id = function(_, filetype)
    return filetype == 'make' and 'makefile' or filetype
  end,

  -- Neovim shows no code lens unless it is told to.
  on_attach = function(_, buffer)
    if vim.bo[buffer].filetype ~= 'kconfig' then
      return
    end
    if vim.lsp.codelens.enable then
      vim.lsp.codelens.enable(true, { bufnr = buffer })
      return
    end
    local function refresh()
      vim.lsp.codelens.refresh({ bufnr = buffer })
    end
    vim.api.nvim_create_autocmd({ 'BufEnter', 'InsertLeave', 'TextChanged' }, {
      group = vim.api.nvim_create_augroup('kcslice.lens.' .. buffer, {}),
      buffer = buffer,
      callback = refresh,
    })
    refresh()
  end,

  -- Neovim sends `settings` only after initialisation, but the server should start with them.
  before_init = function(params, config)
    local settings = vim.tbl_get(config, 'settings', 'kcslice') or {}
    for key, value in pairs(settings) do
      -- An empty table would be sent as a list, even where an object is meant.
      if type(value) == 'table' and vim.tbl_isempty(value) then
        settings[key] = nil
      end
    end
    params.initializationOptions = vim.tbl_extend('force', vim.empty_dict(), config.init_options or {}, settings)
  end,
}
