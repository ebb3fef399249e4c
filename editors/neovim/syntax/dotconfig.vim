" Highlighting for .config, defconfig and prj.conf files.

if exists('b:current_syntax')
  finish
endif

syntax match dotconfigComment /#.*/
" This looks like a comment, but sets the option to n.
syntax match dotconfigUnset /^# \w\+ is not set\>/ contains=dotconfigOption
syntax match dotconfigOption /\%(^# \)\@2<=\w\+/ contained
syntax match dotconfigOption /^\s*\w\+\ze=/
syntax match dotconfigValue /=\@1<=\%([ymn]\|-\?\d\+\|0[xX]\x\+\)\>/
syntax region dotconfigString start=/"/ skip=/\\./ end=/"/ oneline

highlight default link dotconfigComment Comment
highlight default link dotconfigUnset Constant
highlight default link dotconfigOption Identifier
highlight default link dotconfigValue Constant
highlight default link dotconfigString String

let b:current_syntax = 'dotconfig'
