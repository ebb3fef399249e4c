-- The report of `:checkhealth kcslice`.

local M = {}

local function check_command(cmd)
  if type(cmd) ~= 'table' then
    vim.health.info('cmd is a function, so the executable is not checked')
    return
  end
  if vim.fn.executable(cmd[1]) == 0 then
    vim.health.error(('Cannot find "%s"'):format(cmd[1]), {
      'Install kcslice by running `pipx install .` in its checkout.',
      "Or give its path: vim.lsp.config('kcslice', { cmd = { '/path/to/kcslice', 'lsp' } })",
    })
    return
  end
  local version_cmd = vim.list_slice(cmd, 1, math.max(vim.fn.index(cmd, 'lsp'), 1))
  table.insert(version_cmd, '--version')
  local result = vim.system(version_cmd, { text = true }):wait(10000)
  if result.code == 0 then
    vim.health.ok(('%s (%s)'):format(vim.trim(result.stdout), vim.fn.exepath(cmd[1])))
  else
    local shown = table.concat(version_cmd, ' ')
    vim.health.error(('`%s` ended with status %d\n%s'):format(shown, result.code, result.stderr or ''))
  end
end

local function check_enabled()
  -- Early 0.11 releases cannot say.
  if not vim.lsp.is_enabled then
    return
  end
  if vim.lsp.is_enabled('kcslice') then
    vim.health.ok('The server is enabled')
  else
    vim.health.warn('The server is not enabled', "Add vim.lsp.enable('kcslice') to init.lua.")
  end
end

local function list_clients()
  local clients = vim.lsp.get_clients({ name = 'kcslice' })
  if #clients == 0 then
    vim.health.info('No server is running; one starts when a Kconfig file is opened')
  end
  for _, client in ipairs(clients) do
    vim.health.ok(('Running in %s'):format(client.root_dir))
    if vim.tbl_get(client.settings, 'kcslice', 'runProbes') then
      vim.health.warn('runProbes is on, so commands from this tree are run')
    end
  end
end

function M.check()
  if vim.fn.has('nvim-0.11') == 0 then
    local report_error = vim.health and vim.health.error or vim.fn['health#report_error']
    report_error('The plugin needs Neovim 0.11', { 'Use before-0.11.lua from its folder instead.' })
    return
  end
  vim.health.start('kcslice')
  check_command(vim.lsp.config.kcslice.cmd)
  check_enabled()
  list_clients()
end

return M
