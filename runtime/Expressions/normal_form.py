"""Prints NormalForm.txt, an extract of the Unicode Character Database (copyright Unicode, Inc., Unicode License).

In hexadecimal, `C=A+B` is the NFKD of a character that a name can hold, and `C:K` a combining class other than 0.
The file in the repository is from Unicode 14.0.
"""
import sys
import textwrap
import unicodedata
from collections.abc import Iterator


def entries() -> Iterator[str]:
    for code in range(0x80, sys.maxunicode + 1):
        character = chr(code)
        category = unicodedata.category(character)
        in_names = category[0] == "L" or category in ("Nl", "Nd", "Mn", "Mc", "Pc") or "₀" <= character <= "₉"
        decomposed = unicodedata.normalize("NFKD", character)
        if not in_names or 0xAC00 <= code <= 0xD7A3:  # Hangul syllables decompose by arithmetic
            continue
        if decomposed != character:
            yield f"{code:X}=" + "+".join(f"{ord(part):X}" for part in decomposed)
        elif unicodedata.combining(character):
            yield f"{code:X}:{unicodedata.combining(character):X}"


if __name__ == "__main__":
    print(textwrap.fill(" ".join(entries()), width=120))
