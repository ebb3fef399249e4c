-- What the tests do inside Neovim, written for every version from 0.7.

local M = {}

local PATIENCE_MS = 60000

local function wait_for(what, probe)
  local deadline = vim.loop.now() + PATIENCE_MS
  repeat
    local found = probe()
    if found then
      return found
    end
    vim.wait(100)
  until vim.loop.now() > deadline
  error('timed out waiting for ' .. what)
end

function M.clients()
  return (vim.lsp.get_clients or vim.lsp.get_active_clients)()
end

--- Opens a file and waits until the server is attached to it.
function M.open(file)
  vim.cmd('edit ' .. file)
  local buffer = vim.api.nvim_get_current_buf()
  return wait_for('the server', function()
    local client = M.clients()[1]
    return client and client.initialized and vim.lsp.buf_is_attached(buffer, client.id) and client
  end)
end

function M.diagnostic(code)
  return wait_for('a diagnostic ' .. code, function()
    for _, diagnostic in ipairs(vim.diagnostic.get(0)) do
      -- Before 0.8 the code is only in the user data.
      if (diagnostic.code or diagnostic.user_data.lsp.code) == code then
        return { source = diagnostic.source, message = diagnostic.message, line = vim.fn.getline(diagnostic.lnum + 1) }
      end
    end
  end)
end

local function move_to(pattern)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern, 'ce') > 0, 'no match for ' .. pattern)
  vim.cmd('normal! h')
end

local function close_floating_window()
  for _, window in ipairs(vim.api.nvim_list_wins()) do
    if vim.api.nvim_win_get_config(window).relative ~= '' then
      local lines = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, false)
      vim.api.nvim_win_close(window, true)
      return table.concat(lines, '\n')
    end
  end
end

--- The text of the hover window at `pattern`, asked for again until it holds `word`.
function M.hover(pattern, word)
  move_to(pattern)
  return wait_for('a hover with ' .. word, function()
    vim.lsp.buf.hover()
    local text = wait_for('a hover window', close_floating_window)
    return text:find(word, 1, true) and text
  end)
end

--- The line that go-to-definition at `pattern` lands on, in another file.
function M.definition(pattern)
  local origin = vim.api.nvim_get_current_buf()
  move_to(pattern)
  vim.lsp.buf.definition()
  return wait_for('a jump', function()
    return vim.api.nvim_get_current_buf() ~= origin and vim.fn.getline('.')
  end)
end

--- The text that a code lens has put into the buffer.
function M.lens()
  return wait_for('a code lens', function()
    vim.cmd('redraw!')
    for _, namespace in pairs(vim.api.nvim_get_namespaces()) do
      for _, mark in ipairs(vim.api.nvim_buf_get_extmarks(0, namespace, 0, -1, { details = true })) do
        for _, chunk in ipairs(mark[4].virt_lines and mark[4].virt_lines[1] or mark[4].virt_text or {}) do
          if chunk[1]:find('configurations') then
            return chunk[1]
          end
        end
      end
    end
  end)
end

function M.health()
  vim.cmd('checkhealth kcslice')
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, false), '\n')
end

--- Runs a scenario, writes what it returns as JSON, and quits.
function M.run(scenario, output)
  local ok, result = xpcall(function()
    return assert(loadfile(scenario))(M)
  end, debug.traceback)
  if ok then
    vim.fn.writefile({ vim.json.encode(result) }, output)
  else
    io.stderr:write(result)
  end
  vim.cmd(ok and 'qall!' or 'cquit')
end

return M
