"""What trackers call their columns, their kinds of issue and their reasons for closing one."""

import re
import unicodedata


def plain(text: str) -> str:
    """Give text in lower case, with no accents, spaces or marks, so that "Won't Fix" and WONTFIX are one word."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text.casefold()))


def _words(listed: str) -> frozenset[str]:
    return frozenset(map(plain, listed.split(",")))


def field_of(header: str) -> str:
    """Give a field's own name, without the wrapping that the JSON of Jira, Azure DevOps or GitHub gives it."""
    return re.sub(r"^(node\.)?(fields\.)?(System\.|Microsoft\.VSTS\.\w+\.)?|\.(name|value|nodes)$", "", header)


CREATED = _words(
    "opendate, creada, creado, fecha de creación, création, créé, créée, date de création, erstellt, erstellt am,"
    "erstellungsdatum, creato, creata, creati, data di creazione, criado, criada, data de criação, aangemaakt,"
    "utworzono, utworzone, data utworzenia, vytvořeno, vytvorené, létrehozva, skapad, oprettet, opprettet, luotu,"
    "oluşturuldu, создано, дата создания, створено, 作成日, 作成日時, 创建日期, 创建时间, 已创建, 建立日期,"
    "생성일, 만듦"
)
_COLUMNS = {
    "type": _words(
        "type, issue type, work item type, work type, bug_type, tracker, kind, tipo, tipo de incidencia, tipo de item,"
        "tipo de problema, tipo ticket, type de ticket, type de demande, typ, vorgangstyp, typ zgłoszenia,"
        "тип задачи, тип запроса, 課題タイプ, 问题类型, 事务类型, 이슈 유형"
    ),
    "labels": _words("labels, label, tags"),
    "outcome": _words(
        "resolution, status, bug_status, state, state_reason, reason, resolved reason, resolución, estado, état,"
        "lösung, risoluzione, stato, resolução, oplossing, rozwiązanie, решение, резолюция, статус, 解決状況, 解决结果,"
        "해결책"
    ),
    "severity": _words("severity, bug_severity"),
    "original": _words("dupe_of, dup_id, duplicate of, closed_as_duplicate_of, _links.closed_as_duplicate_of"),
    "address": _words("url, html_url, web_url"),
    "title": _words("summary, title, short_desc, issue key"),
}
BUGS = _words(
    "bug, bugs, defect, defects, fault, error, fehler, bogue, anomalie, défaut, defecto, fallo, errore, difetto, erro,"
    "defeito, fout, błąd, chyba, hiba, bugg, fejl, feil, virhe, hata, ошибка, баг, дефект, помилка, バグ, 不具合, 缺陷,"
    "故障, 错误, 버그, 결함"
)
OTHER_WORK = _words(
    "story, user story, epic, task, sub-task, feature, new feature, feature request, improvement, enhancement, wish,"
    "question, documentation, test, test case, test plan, test suite, spike, chore, requirement, change request,"
    "product backlog item, support, historia, tarea, subtarea, mejora, épica, aufgabe, unteraufgabe, verbesserung,"
    "récit, tâche, sous-tâche, amélioration, tarefa, história, melhoria, storia, attività, taak, zadanie, podzadanie,"
    "задача, подзадача, история, улучшение, タスク, ストーリー, 任务, 故事, 작업, 스토리"
)
# GitLab's type for nearly everything, which leaves it to the labels.
UNTYPED = _words(",issue")
DUPLICATES = _words(
    "duplicate, duplicated, dup, dupe, duplicada, duplicado, duplikat, doublon, dupliqué, duplicato, duplicaat,"
    "дубликат, 重複, 重复, 중복"
)
REJECTIONS = _words(
    "invalid, rejected, declined, not a bug, not a defect, not a problem, not an issue, works for me, as designed,"
    "by design, works as designed, works as intended, cannot reproduce, can't reproduce, not reproducible, incomplete,"
    "won't fix, won't do, will not fix, not planned, cancelled, canceled, removed, rechazada, rechazado,"
    "no se puede reproducir, no se hará, no se arreglará, abgelehnt, ungültig, nicht reproduzierbar, kein fehler,"
    "wird nicht behoben, rejeté, impossible à reproduire, ne sera pas corrigé, rejeitado, rifiutato, odrzucone,"
    "nie można odtworzyć, отклонено, не воспроизводится, 再現不可, 却下, 无法复现, 无法再现"
)


def tracker_role(header: str) -> str | None:
    name = field_of(header)
    if re.match(r"(?i)(is_?)?pull_?request($|\.)", name):
        return "pull_request"
    return next((role for role, names in _COLUMNS.items() if plain(name) in names), None)
