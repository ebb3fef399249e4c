-- Picks the folder whose files share one server. The server finds the tree's top file by itself.

local M = {}

local function holds(folder, name)
  return vim.uv.fs_stat(vim.fs.joinpath(folder, name)) ~= nil
end

--- The nearest folder with a .kcslice.toml, or else the outermost in the repository with a Kconfig file.
--- The nearest Kconfig would not do: nearly every folder of a kernel has one.
--- @param file string
--- @return string?
function M.find(file)
  local outermost
  for folder in vim.fs.parents(file) do
    if holds(folder, '.kcslice.toml') then
      return folder
    end
    if holds(folder, 'Kconfig') or holds(folder, 'Config.in') or holds(folder, 'Config.uk') then
      outermost = folder
    end
    if holds(folder, '.git') then
      break
    end
  end
  return outermost
end

return M
