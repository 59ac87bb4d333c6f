"""What trackers call their columns, their kinds of issue and their reasons for closing one."""

import re
import unicodedata
from functools import lru_cache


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
    "oluşturuldu, создано, дата создания, створено, 作成日, 作成日時, 创建日期, 创建时间, 已创建, 建立日期, 생성일,"
    "만듦, first seen, creation_ts, date submitted, date found, found on, detected on, detected on date,"
    "date detected, дата обнаружения, 起票日, 登録日, 発見日, 検出日, 報告日, 提交日期, 提交时间, 发现日期, 发现时间,"
    "创建于, 建立時間, 등록일"
)
# Beside a time of day, such a bare header is the day of a report too.
DATE = _words("date, datum, fecha, data, dato, päivämäärä, tarih, дата, 日付, 日期, 날짜")
# A header with any of these in it names the day of a later change, which is never taken for the day of the report.
UPDATED = _words(
    "updat, modif, changed, edited, viewed, last seen, last activity, delta_ts, actualiz, atualiz, actualitz,"
    "mise à jour, mis à jour, aktualis, aktualiz, geändert, änderung, bearbeitet, aggiorn, bijgewerkt, gewijzigd,"
    "zmien, zmodyfik, změn, upraven, frissít, módosít, uppdater, opdater, oppdater, ändrad, ændret, endret, päivit,"
    "muokat, güncel, değiştir, ažurir, posodob, atnaujin, atjaunin, uuendat, uppfær, diperbarui, diubah, kemas kini,"
    "cập nhật, обновл, измен, оновл, змінен, актуализ, ажурир, ενημερ, τροποπ, עודכן, עדכון, تحديث, محدث, تعديل,"
    "روزرسانی, अपडेट, अद्यतन, อัปเดต, อัพเดต, แก้ไข, 更新, 修改, 変更, 变更, 업데이트, 수정, 변경, 갱신"
)
_COLUMNS = {
    "type": _words(
        "type, issue type, work item type, work type, bug_type, tracker, kind, tipo, tipo de incidencia,"
        "tipo de item, tipo de problema, tipo ticket, type de ticket, type de demande, typ, vorgangstyp,"
        "typ zgłoszenia, тип задачи, тип запроса, 課題タイプ, 種別, トラッカー, 问题类型, 类型, 事务类型, 이슈 유형"
    ),
    "labels": _words("labels, label, tags"),
    "outcome": _words(
        "resolution, status, bug_status, state, state_reason, reason, resolved reason, resolución, estado, état,"
        "lösung, risoluzione, stato, resolução, oplossing, rozwiązanie, решение, резолюция, статус, 解決状況,"
        "解决结果, 해결책, zustand, statut, situação, stan, stav, állapot, durum, tila, состояние, стан, ステータス,"
        "状態, 状況, 対応状況, 完了理由, 状态, 狀態, 解决方案, 处理结果, 缺陷状态, bug状态, 解決方式, 상태"
    ),
    "resolved": _words(
        "resolved, resolved at, resolved on, resolved date, date resolved, resolution date, closed, closed at,"
        "closed on, closed date, date closed, fixed, fixed on, fixed date, date fixed, cf_last_resolved, resuelta,"
        "résolu, erledigt, gelöst, risolto, resolvido, дата решения, 解決日, 解决时间"
    ),
    "severity": _words("severity, bug_severity"),
    "original": _words("dupe_of, dup_id, duplicate of, closed_as_duplicate_of, _links.closed_as_duplicate_of"),
    "address": _words("url, html_url, web_url"),
    "title": _words(
        "summary, title, short_desc, subject, resumen, résumé, zusammenfassung, titel, titre, título, тема, 件名,"
        "要約, タイトル, 标题, 概要, bug标题, 요약"
    ),
    "key": _words(
        "key, issue key, id, issue id, work item id, clave, clave de incidencia, clé, clé de ticket, schlüssel,"
        "vorgangsschlüssel, chiave, chave, sleutel, klucz, klíč, ключ, ключ задачи, キー, 課題キー, 不具合id, 关键字,"
        "问题关键字, 缺陷id, 缺陷编号, bug编号, 키, 이슈 키, identifier, identifiant, identificador, identificativo,"
        "identyfikator, kennung, идентификатор, 管理番号, 不具合番号, 障害番号, 障害id, バグid, チケット番号"
    ),
    # Such a number may start again in another project or section, so rows that share one must share their day too.
    "number": _words("number, no, nr, num, iid, ref, numéro, nummer, номер, 番号, 编号, 序号, 번호"),
    "version": _words(
        "affects version/s, affects version, affected version, affected versions, affects, versions, version,"
        "release, found in version, found in release, detected in version, detected in release, product version,"
        "versión, versiones afectadas, affecte la/les version(s), versions affectées, betrifft version(en),"
        "betroffene versionen, versione, versão, versões afetadas, wersja, версия, затронуты версии,"
        "затрагивает версии, バージョン, 影響バージョン, 影響するバージョン, 発生バージョン, 版本, 影响版本, 버전,"
        "영향 받는 버전, found in"
    ),
}
# A header of these roles may begin with one of these words, as "Defect Status" does.
_PREFIX, _PREFIXED = r"^(defect|bug|issue|ticket|fault|incident|current)", ("outcome", "title", "key", "number")
NUMBERS_THE_BUGS = r"(?i)\s*(defect|bug|ticket|incident)"  # "Defect No" is a key, where a bare "No" may start again
KEY_PATTERN = "^[A-Z][A-Z0-9_]*-[0-9]+$"  # as in Jira, under a header in any language
NO_KEY = _words(", n/a, na, none, null, tbd, new, 0")
BUGS = _words(
    "bug, bugs, defect, defects, fault, error, fehler, bogue, anomalie, défaut, defecto, fallo, errore, difetto,"
    "erro, defeito, fout, błąd, chyba, hiba, bugg, fejl, feil, virhe, hata, ошибка, баг, дефект, помилка, バグ,"
    "不具合, 缺陷, 故障, 错误, 버그, 결함"
)
# Other types of issue that are faults. As labels they may only name an area, so they count in a column of types alone.
FAULT_TYPES = _words(
    "exception, crash, problem, performance, regression, failure, incident, vulnerability, hang, cosmetics,"
    "excepción, problema, incidente, problème, plantage, absturz, ausnahme, störung, eccezione, exceção, falha,"
    "awaria, исключение, сбой, падение, проблема, инцидент, 例外, クラッシュ, 障害, 性能問題, 异常, 崩溃, 性能问题,"
    "크래시, 장애"
)
OTHER_WORK = _words(
    "story, user story, epic, task, sub-task, feature, new feature, feature request, improvement, enhancement, wish,"
    "question, documentation, test, test case, test plan, test suite, spike, chore, requirement, change request,"
    "product backlog item, support, historia, tarea, subtarea, mejora, épica, aufgabe, unteraufgabe, verbesserung,"
    "récit, tâche, sous-tâche, amélioration, tarefa, história, melhoria, storia, attività, taak, zadanie, podzadanie,"
    "задача, подзадача, история, улучшение, タスク, ストーリー, 任务, 故事, 작업, 스토리"
)
GRADINGS = _words("severity, priority, class, type")
SEVERITIES = _words(
    "blocker, critical, fatal, severe, serious, major, moderate, normal, minor, trivial, cosmetic, highest, high,"
    "medium, low, lowest, p0, p1, p2, p3, p4, s1, s2, s3, s4, sev1, sev2, sev3, sev4"
)
# GitLab's type for nearly everything, which leaves it to the labels.
UNTYPED = _words(",issue")
CLOSED = r"(?i)^(resolved|verified|closed)\s+"  # as in Bugzilla's RESOLVED INVALID
DUPLICATES = _words(
    "duplicate, duplicated, dup, dupe, duplicada, duplicado, duplikat, doublon, dupliqué, duplicato, duplicaat,"
    "duplicat, dublette, duplicité, duplicitní, duplikált, dubblett, dublet, kaksoiskappale, yinelenen, дубликат,"
    "дубль, дублікат, 重複, 重复, 重复bug, 重复问题, 중복"
)
REJECTIONS = _words(
    "invalid, rejected, declined, not a bug, not a defect, not a problem, not an issue, works for me, as designed,"
    "by design, works as designed, works as intended, cannot reproduce, can't reproduce, not reproducible,"
    "incomplete, won't fix, won't do, will not fix, not planned, cancelled, canceled, removed, rechazada, rechazado,"
    "no se puede reproducir, no se hará, no se arreglará, abgelehnt, ungültig, nicht reproduzierbar, kein fehler,"
    "wird nicht behoben, rejeté, impossible à reproduire, ne sera pas corrigé, rejeitado, rifiutato, odrzucone,"
    "nie można odtworzyć, отклонено, не воспроизводится, 再現不可, 却下, 无法复现, 无法再现, unable to reproduce,"
    "no change required, not fixable, wont implement, non reproducible, no repro, obsolete, withdrawn, void,"
    "false positive, user error, expected behavior, expected behaviour, inválido, inválida, no es un error,"
    "no reproducible, cancelado, cancelada, descartado, zurückgewiesen, verworfen, storniert, rejetée, refusé,"
    "invalide, annulé, non reproductible, rejeitada, não reproduzível, não é bug, rifiutata, respinto, non valido,"
    "non riproducibile, annullato, afgewezen, ongeldig, niet reproduceerbaar, odrzucony, odrzucona, nieprawidłowe,"
    "zamítnuto, elutasítva, avvisad, afvist, avvist, hylätty, reddedildi, отклонен, отклонена, отменено, отменен,"
    "не баг, не ошибка, не является ошибкой, не будет исправлено, відхилено, 仕様, 仕様通り, 仕様どおり, 再現せず,"
    "再現しない, 無効, 対応しない, 対応不要, 修正しない, 取り下げ, 棄却, 拒绝, 已拒绝, 拒絕, 驳回, 已驳回, 无效,"
    "無效, 不是缺陷, 不是bug, 非缺陷, 设计如此, 无法重现, 無法重現, 不予解决, 不予修复, 不修复, 已取消, 거부됨, 반려,"
    "재현 불가"
)
# The most rows that one export holds, and how to get the rest.
CAPS = {
    1_000: "Jira exports at most 1,000 issues at once. Export the rest by ranges of the created date",
    500: "Bugzilla and Redmine export 500 by default. In Bugzilla add limit=0; in Redmine export ranges of dates",
    100: "A page from GitHub, GitLab or Redmine holds at most 100. Fetch every page, as gh api --paginate does",
}


def is_update(header: str) -> bool:
    return any(stem in plain(header) for stem in UPDATED)


@lru_cache(maxsize=4096)
def tracker_role(header: str) -> str | None:
    name = field_of(header)
    if re.match(r"(?i)(is_?)?pull_?request($|\.)", name):
        return "pull_request"
    word = plain(re.sub(r"#\s*$", "no", name))
    found = (role for role, names in _COLUMNS.items() if word in names)
    prefixed = (role for role in _PREFIXED if re.sub(_PREFIX, "", word) in _COLUMNS[role])
    return next(found, None) or next(prefixed, None)
