-- The names that Neovim's own detection leaves out.

-- Many other programs have files that end in .conf or .config, so these must show a line for an option.
local function if_it_sets_options(_, buffer)
  for _, line in ipairs(buffer and buffer > 0 and vim.api.nvim_buf_get_lines(buffer, 0, 200, false) or {}) do
    if line:match('^#? ?[%u_]*CONFIG_[%w_]+[= ]') or line:match('^BR2_[%w_]+=') then
      return 'dotconfig'
    end
  end
end

vim.filetype.add({
  filename = {
    ['.config'] = 'dotconfig',
    ['Config.src'] = 'kconfig',
    ['Config.uk'] = 'kconfig',
  },
  pattern = {
    ['.*%.Kconfig'] = 'kconfig',
    ['Kconfig%-.*'] = 'kconfig',
    ['.*defconfig'] = 'dotconfig',
    ['sdkconfig.*'] = function(path)
      -- A build also writes sdkconfig.h and others.
      return not vim.list_contains({ 'h', 'json', 'cmake', 'py' }, path:match('%.(%w+)$')) and 'dotconfig' or nil
    end,
    ['prj.*%.conf'] = 'dotconfig',
    ['.*/boards/[^/]*%.conf'] = 'dotconfig',
    ['.*/configs/[^/]*%.config'] = 'dotconfig',
    ['.*%.conf'] = if_it_sets_options,
    ['.*%.config'] = if_it_sets_options,
    -- Zephyr's Kconfig.defconfig is Kconfig, whatever its ending says.
    ['Kconfig.*defconfig'] = { 'kconfig', { priority = 1 } },
  },
})
