"""The Portuguese words of the commands. They and the English ones work in either language, with or without accents."""

import unicodedata

COMMANDS = {
    "estacao": "station",
    "alvo": "target",
    "altura": "height",
    "medir": "measure",
    "concluir": "finish",
    "listar": "list",
    "sair": "quit",
    "codigo": "code",
    "ajuda": "help",
    "parar": "stop",
    "series": "sets",
    "pular": "skip",
    "locar": "stake",
    "girar": "turn",
    "buscar": "find",
    "gravar": "store",
    "pronto": "done",
    "inverso": "inverse",
    "clima": "weather",
    "prisma": "prism",
    "aplicado": "applied",
    "aceitar": "accept",
    "excluir": "exclude",
    "restaurar": "restore",
    "renomear": "rename",
    "trocar": "swap",
    "mover": "move",
    "ai": "hi",
    "ap": "ht",
    "constante": "constant",
    "escala": "scale",
    "liberar": "free",
    "desfazer": "undo",
}
_PARTS = {"direcao": "direction", "distancia": "distance", "altura": "height", "plano": "plan"}


def unaccented(word: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFD", word.lower()) if not unicodedata.combining(letter))


def in_english(words: list[str]) -> list[str]:
    """The command, and the part of a sighting or of a control point that it may end with. Names stay as typed."""
    command, *rest = words
    command = COMMANDS.get(unaccented(command), command)
    if command in ("exclude", "free"):
        return [command, *rest[:1], *(_PARTS.get(unaccented(word), word) for word in rest[1:3]), *rest[3:]]
    return [command, *rest]
