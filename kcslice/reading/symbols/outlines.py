"""Lists what stands outside the functions of a C file. Regular expressions step over the bodies, which is quick."""

import re
from collections.abc import Iterator

from kcslice.reading.symbols.assembly import assembly_symbols, script_symbols
from kcslice.reading.symbols.model import (
    CALLABLE,
    DATA,
    DECLARATION,
    EXPORT,
    FUNCTION,
    GUESS,
    INVOCATION,
    KEPT,
    MADE,
    STATIC,
    UNUSUAL,
    WEAK,
    Outline,
    Symbol,
)
from kcslice.reading.symbols.preprocessing import MARK, NAME, Preprocessed


def _nested(opening: str, closing: str, depth: int) -> str:
    pattern = plain = f"[^{opening}{closing}]++"
    for _ in range(depth):
        pattern = rf"{plain}|\{opening}(?:{pattern})*+\{closing}"
    return pattern.removeprefix(plain + "|")


_ROUND, _CURLY = _nested("(", ")", 32), _nested("{", "}", 32)
_HEAD = re.compile(rf'(?:[\s;}}]++|@\d++@|extern\s*+""\s*+\{{)*+((?:[^{{}};()=]++|{_ROUND})*+)', re.ASCII)
_BODY = re.compile(_CURLY)
_TO_END = re.compile(rf"(?:[^{{}};()\n]++|{_CURLY}|{_ROUND}|\n(?![A-Z]+_END\b))*+(?:;|\n\w+)")
_LEADING_MACRO = re.compile(
    rf"(?:static\s+(?:const\s+)?)?(\w+)[ \t]*{_ROUND}"
    r"(?=[ \t]*\n(?:\s|@\d+@)*+(?!__(?:rel|acq|must))[A-Za-z_]\w*+\s*+[\w*(])",
    re.ASCII,
)
_PART = re.compile(rf"([A-Za-z_]\w*+)\s*+({_ROUND})?|{_ROUND}|\[[^\]]*+\]|@\d+@|,|\*", re.ASCII)
_PIECE = re.compile(rf"(?:[^,(){{}}]++|{_ROUND}|{_CURLY})*+")
_POINTER = re.compile(r"\(\s*\*(?:\s|\*|const\b|__\w+\s+(?=\w))*+(\w+)\s*(\()?")
_ATTRIBUTE = re.compile(
    r"__(attribute(__)?|printf|scanf|aligned|section|(cond_)?(acquire|release)s?(_shared)?|must_hold|(re)?alloc_size|alias"
    r"|assume_aligned|diagnose_as|copy|weak_alias|asm(__)?|typeof(__)?|no_?sanitize\w*|optimize|ll_elem|nonnull)|asm|typeof"
    r"|_Alignas"
)
_TRAILING = re.compile(
    r"__+(\w*init\w*|exit\w*|ref\w*|read_mostly|ro_after_init|\w*aligned\w*|\w*used|weak|cold|pure|\w*data|packed"
    r"|attribute\w*|noreturn|malloc|must_check|deprecated|visible|percpu|efi_runtime\w*|nosave\w*|latent_entropy|\w*const)"
)
_KEEPING = re.compile(r"\b(__used|__section|section|used|constructor|__ll_elem)\b")
_QUALIFIERS = frozenset(("static", "extern", "const", "volatile", "inline", "__init", "__weak", "noinline"))
_TAGS = ("struct", "union", "enum")
_DEFINING = re.compile(r"_*DEFINE_|(RAW|BLOCKING|ATOMIC|SRCU)_NOTIFIER_HEAD|LIST_HEAD|DECLARE_(RWSEM|WAIT_QUEUE_HEAD)")
_ASSEMBLY_SUFFIXES = (".S", ".s")
_MOST_EXPANSIONS = 4
_LONGEST_EXPANSION = 20_000


def is_linker_script(path: str) -> bool:
    return ".lds" in path.rpartition("/")[2]


def outline(path: str, text: str, public_only: bool = False) -> Outline:
    """Read a file. With `public_only`, leave out all bodies, and whatever the linker does not see."""
    is_assembly = path.endswith(_ASSEMBLY_SUFFIXES) or is_linker_script(path)
    file = Preprocessed(text, is_assembly)
    if is_assembly:
        symbols, fault = list((script_symbols if is_linker_script(path) else assembly_symbols)(file)), ""
    else:
        reader = _Reader(file, public_only)
        symbols, fault = reader.read(), reader.fault
    if not public_only:
        symbols += file.macros
    return Outline(symbols, file.includes, file.directives(), file.fault or fault)


def split_arguments(text: str) -> list[str]:
    """Split at the commas that are in no bracket."""
    found, at = [], 0
    while at <= len(text) and (piece := _PIECE.match(text, at)):
        found.append(piece[0].strip())
        at = piece.end() + 1
    return found


class _Reader:
    def __init__(self, file: Preprocessed, public_only: bool) -> None:
        self.fault = ""
        self._file = file
        self._public_only = public_only
        self._found: list[Symbol] = []
        self._macros: dict[str, list[Symbol]] = {}
        for macro in file.macros:
            if macro.flags & CALLABLE:
                self._macros.setdefault(macro.name, []).append(macro)
        self._line, self._counted = 1, 0
        self._expanding: list[tuple[str, int, tuple[int, ...]]] = []
        """The file's own macros whose expansion is being read, each with the line and blocks of what it makes."""
        self._work = 0

    def read(self) -> list[Symbol]:
        self._read(self._file.code)
        return self._found

    def _line_at(self, offset: int) -> int:
        if self._expanding:
            return self._expanding[-1][1]
        code = self._file.code
        if offset >= self._counted:
            self._line += code.count("\n", self._counted, offset)
        else:
            self._line -= code.count("\n", offset, self._counted)
        self._counted = offset
        return self._line

    def _blocks_at(self, offset: int) -> tuple[int, ...]:
        return self._expanding[-1][2] if self._expanding else self._file.blocks_at(offset)

    def _read(self, code: str) -> None:
        at, size, count = 0, len(code), len(self._found)
        while at < size and (found := _HEAD.match(code, at)):
            start, end = found.span(1)
            head, stop = found[1], code[end : end + 1]
            while "\n" in head and (macro := _LEADING_MACRO.match(code, start, end)) and _is_invocation(macro[1]):
                self._invocation(code, start, macro.end(), macro[1], macro.start(1))
                start = rest.start(1) if (rest := _HEAD.match(code, macro.end())) else end
                head = code[start:end]
            if stop == "{" and not head and (rest := _BODY.match(code, end)):
                # Each branch of a conditional has a body for the one head before it.
                at = rest.end()
                for last in self._found[count:][-1:]:
                    body, line = "" if self._public_only else rest[0], self._line_at(end)
                    self._found.append(last._replace(blocks=self._blocks_at(end), body=body, body_line=line))
                continue
            count = len(self._found)
            if stop == "{" and _heads_a_function(head):
                rest = _BODY.match(code, end)
            elif stop in ("{", "="):
                rest = _TO_END.match(code, end)
            else:
                at = end + 1
                if head and not (self._public_only and head.startswith("static")):
                    self._item(code, start, end, end)
                continue
            if not rest:
                self.fault = self.fault or f"the bracket on line {self._line_at(end)} is not closed"
                at = closing + 2 if (closing := code.find("\n}", end)) >= 0 else size
                continue
            at = rest.end()
            if not (self._public_only and head.startswith("static")):
                self._item(code, start, end, at)

    def _item(self, code: str, start: int, end: int, stop: int) -> None:
        """The head runs from `start` to `end`, and a body or an initialiser from there to `stop`."""
        head = code[start:end]
        if head.startswith("typedef"):
            return
        is_function = stop > end and code[stop - 1] == "}"
        if stop > end and not is_function and code[end] == "{":
            # The members of a type stand between it and its variables.
            members = _BODY.match(code, end)
            after = _HEAD.match(code, members.end()) if members else None
            if not members or not after or not after[1] or ";" in code[members.end() : after.start(1)]:
                return
            head = f"{head.partition(' ')[0] if head.startswith(('static', 'extern')) else ''} int".ljust(
                after.start(1) - start
            )
            head, end = head + after[1], after.end()
            stop = stop if code[end] == "=" else end
        words: list[str] = []
        declared: list[tuple[str, int, str]] = []
        named: tuple[str, int, str] | None = None
        for part in _PART.finditer(head):
            word, group = part[1], part[2] or (part[0] if part[0][0] == "(" else "")
            if word and group and _ATTRIBUTE.fullmatch(word):
                words += [word] * ("typeof" in word)
            elif group and (pointer := _POINTER.match(group)) and not (named and named[2]):
                words += [word] if word else []
                named = (pointer[1], start + part.start(), "()" if pointer[2] else "*")
            elif part[0] == ",":
                declared += [named] if named else []
                named = None
            elif word and group:
                if not any(each not in _QUALIFIERS for each in words):
                    if not named and (is_function or not _PART.search(head, part.end()) or _is_invocation(word)):
                        self._invocation(code, start, stop, word, start + part.start())
                        return
                    words.append(word)
                elif not (named and named[2]) or not word.startswith("__") or named[0].isupper():
                    named = (word, start + part.start(), group)
            elif word:
                is_name = words and words[-1] not in _TAGS and not _TRAILING.fullmatch(word) and word not in _QUALIFIERS
                if is_name and not (named and named[2]):
                    named = (word, start + part.start(), "")
                words.append(word)
        flags = STATIC * ("static" in words) | WEAK * ("weak" in head and bool(re.search(r"\b(__)?weak(__)?\b", head)))
        if self._public_only and flags & STATIC:
            return
        if "inline" in head or any(each.isupper() for each in words[:2]):
            flags |= UNUSUAL
        if self._expanding:
            flags |= UNUSUAL | MADE
        if "__" in head and _KEEPING.search(head):
            flags |= KEPT
        if stop > end and code[end] == "=" and not flags & STATIC:
            later = (NAME.search(each) for each in split_arguments(code[end : stop - 1])[1:] if each[:1] not in ".[")
            declared += [(found[0], end, "") for found in later if found and code[stop - 1] == ";"]
        for name, offset, group in (*declared, named) if named else declared:
            self._declared(code, name, offset, group, flags, "extern" in words, head, end, stop)

    def _declared(
        self, code: str, name: str, offset: int, group: str, flags: int, is_extern: bool, head: str, end: int, stop: int
    ) -> None:
        has_parameters = group.startswith("(")
        if has_parameters and name.isupper() and code[stop - 1] != "}" and not is_extern and "\n" not in head.strip():
            self._invocation(code, offset, stop, name, offset, flags)
            return
        flags |= CALLABLE * has_parameters
        if stop > end:
            kind = FUNCTION if code[stop - 1] == "}" else DATA
        elif "alias" in head and re.search(r"alias(__)?\s*\(", head):
            kind, flags = FUNCTION, flags | UNUSUAL
        elif has_parameters or is_extern:
            kind = DECLARATION
        else:
            kind, flags = DATA, flags | UNUSUAL
        if self._public_only and kind == DECLARATION and not flags & WEAK:
            return
        line, blocks = self._line_at(offset), self._blocks_at(max(end, stop - 1) if kind == FUNCTION else offset)
        if self._public_only or stop == end:
            self._found.append(Symbol(kind, name, flags, line, blocks))
            return
        parameters = tuple(map(_parameter, split_arguments(group[1:-1]))) if has_parameters else ()
        self._found.append(Symbol(kind, name, flags, line, blocks, parameters, code[end:stop], self._line_at(end)))

    def _invocation(self, code: str, start: int, stop: int, macro: str, offset: int, flags: int = 0) -> None:
        part = _PART.match(code, offset)
        arguments = split_arguments(MARK.sub("", part[2][1:-1])) if part and part[2] else []
        line, blocks = self._line_at(offset), self._blocks_at(offset)
        flags |= STATIC * ("static" in code[start:offset])
        if part and self._expand(macro, arguments, code[start:offset], code[part.end() : stop], line, blocks):
            return
        names = [each for each in arguments if each.isidentifier()]
        if "TRACEPOINT" in macro or "STATIC_CALL" in macro:
            return  # These paste their argument into other names.
        if "EXPORT" in macro and names and not flags & STATIC:
            self._found.append(Symbol(EXPORT, names[0], 0, line, blocks))
            if "SYMBOL" in macro:
                return
        if "extern" in code[start:offset] or (macro.startswith("DECLARE_") and not _DEFINING.match(macro)):
            self._found += [
                Symbol(DECLARATION, name, UNUSUAL, line, blocks) for name in names * (not self._public_only)
            ]
        if names and _DEFINING.match(macro) and not flags & STATIC:
            defined = names[-1] if "PER_CPU" in macro else names[0]
            self._found.append(Symbol(DATA, defined, UNUSUAL, line, blocks))
        if not flags & STATIC and not macro.startswith(("MODULE_", "module_")):
            self._found += [Symbol(GUESS, name, 0, line, blocks) for name in names]
        if not self._public_only:
            self._found.append(Symbol(INVOCATION, macro, flags, line, blocks, tuple(names), code[offset:stop], line))

    def _expand(
        self, name: str, arguments: list[str], before: str, after: str, line: int, blocks: tuple[int, ...]
    ) -> bool:
        """Read what one of the file's own macros makes, in each of its definitions."""
        macros = [each for each in self._macros.get(name, ()) if each.line <= line]
        if not macros or len(self._expanding) >= _MOST_EXPANSIONS or any(name == each[0] for each in self._expanding):
            return False
        last = {macro.blocks: macro for macro in macros}
        for macro in last.values():
            text = f"{before} {substituted(macro, arguments)} {MARK.sub('', after)};".lstrip()
            self._work += len(text)
            if len(text) > _LONGEST_EXPANSION or self._work > 50 * (len(self._file.code) + _LONGEST_EXPANSION):
                return False
            self._expanding.append((name, line, tuple(dict.fromkeys((*blocks, *macro.blocks)))))
            self._read(text.replace("\n", " "))
            self._expanding.pop()
        return True


def expansion(macro: Symbol, invocation: Symbol) -> list[Symbol]:
    """Return what a header's macro makes where a source invokes it outside all functions."""
    part = _PART.match(invocation.body)
    if not part or not part[2] or len(macro.body) > _LONGEST_EXPANSION:
        return []
    made = substituted(macro, split_arguments(MARK.sub("", part[2][1:-1]))).replace("\n", " ")
    # What follows the arguments keeps its lines and its marks.
    code = "static " * (invocation.flags & STATIC) + made + "\n" * part[0].count("\n") + invocation.body[part.end() :]
    file = Preprocessed("")
    file.code = code + ";"
    shift = invocation.line - 1
    found = _Reader(file, False).read()
    return [each._replace(line=each.line + shift, body_line=each.body_line + shift) for each in found]


def substituted(macro: Symbol, arguments: list[str]) -> str:
    """Return a macro's body with the arguments put in and pasted."""
    given = dict(zip(macro.parameters, arguments, strict=False))
    if macro.parameters and macro.parameters[-1].endswith("..."):
        given[macro.parameters[-1][:-3]] = ", ".join(arguments[len(macro.parameters) - 1 :])
    body = re.sub(r"(?<!#)#\s*\w+", '""', macro.body) if "#" in macro.body else macro.body
    return re.sub(r"\s*##\s*", "", NAME.sub(lambda found: given.get(found[0], found[0]), body))


def _is_invocation(word: str) -> bool:
    return not _ATTRIBUTE.fullmatch(word) and word not in ("void", "int", "long", "bool", "char")


def _heads_a_function(head: str) -> bool:
    if ")" not in head:
        return False
    return not head.startswith("typedef") and any(_groups(head))


def _groups(head: str) -> Iterator[bool]:
    if head.rstrip().endswith(")") and "__" not in head:
        yield True
    for part in _PART.finditer(head):
        yield part[0][0] == "(" or bool(part[2] and not _ATTRIBUTE.fullmatch(part[1]))


def _parameter(text: str) -> str:
    if pointer := _POINTER.search(text):
        return pointer[1]
    names = [name for name in NAME.findall(text.partition("[")[0]) if not _TRAILING.fullmatch(name)]
    return names[-1] if names else ""
