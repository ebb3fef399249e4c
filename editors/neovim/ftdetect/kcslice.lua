-- The names that Neovim's own detection leaves out.

vim.filetype.add({
  filename = {
    ['.config'] = 'dotconfig',
    ['prj.conf'] = 'dotconfig',
  },
  pattern = {
    ['.*%.Kconfig'] = 'kconfig',
    ['Kconfig%-.*'] = 'kconfig',
    ['.*defconfig'] = 'dotconfig',
    -- Zephyr's Kconfig.defconfig is Kconfig, whatever its ending says.
    ['Kconfig.*defconfig'] = { 'kconfig', { priority = 1 } },
  },
})
