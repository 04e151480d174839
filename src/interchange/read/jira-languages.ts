import { plainName } from "./entry.js";

/**
 * Jira exports in its user's language. Each English word is followed by its French, German, Spanish, Portuguese,
 * Italian, Dutch, Polish, Russian, Korean, Japanese and Chinese forms, as far as they differ.
 */
const HEADERS = {
  Summary:
    "Résumé|Titre|Zusammenfassung|Titel|Resumen|Título|Resumo|Riepilogo|Titolo|Samenvatting|Podsumowanie|Тема|Резюме|요약|要約|概要|摘要",
  "Issue key":
    "Clé de ticket|Clé|Vorgangsschlüssel|Schlüssel|Clave de incidencia|Clave|Chave do item|Chave da item|Chave|Chiave ticket|Chiave|" +
    "Issue-sleutel|Klucz zgłoszenia|Ключ задачи|Ключ проблемы|Ключ запроса|이슈 키|課題キー|问题关键字|事务密钥",
  "Issue id":
    "ID de ticket|Vorgangs-ID|ID de la incidencia|ID do item|ID da item|ID ticket|ID zgłoszenia|Идентификатор задачи|이슈 ID|課題ID|问题ID",
  "Issue Type":
    "Type de ticket|Vorgangstyp|Tipo de incidencia|Tipo de item|Tipo ticket|Tipo|Typ zgłoszenia|Тип задачи|Тип запроса|이슈 유형|課題タイプ|问题类型|事务类型",
  Status: "État|Statut|Estado|Situação|Stato|Статус|상태|ステータス|状态",
  "Status Category":
    "Catégorie d'état|Statuskategorie|Categoría de estado|Categoria do status|Категория статуса|상태 범주|ステータスカテゴリ|状态类别",
  Priority: "Priorité|Priorität|Prioridad|Prioridade|Priorità|Prioriteit|Priorytet|Приоритет|우선 순위|優先度|优先级",
  Resolution: "Résolution|Lösung|Resolución|Resolução|Risoluzione|Oplossing|Rozwiązanie|Решение|해결|解決状況|解决结果",
  Resolved: "Résolu|Résolue|Erledigt|Resuelta|Resolvido|Risolto|Дата решения|해결됨|解決日|已解决",
  Assignee:
    "Personne assignée|Responsable|Zugewiesene Person|Bearbeiter|Persona asignada|Responsável|Assegnatario|Uitvoerder|Osoba przypisana|Исполнитель|담당자|担当者|经办人",
  Reporter: "Rapporteur|Autor|Informador|Relator|Richiedente|Melder|Zgłaszający|Автор|보고자|報告者|报告人",
  Created:
    "Création|Erstellt|Creada|Creado|Criado|Creato|Aangemaakt|Utworzono|Создано|만듦|생성일|作成日|创建日期|已创建",
  Updated:
    "Mise à jour|Aktualisiert|Actualizada|Actualizado|Atualizado|Atualizado(a)|Aggiornato|Bijgewerkt|Zaktualizowano|Обновлено|업데이트됨|업데이트|更新日|已更新",
  Description: "Beschreibung|Descripción|Descrição|Descrizione|Beschrijving|Opis|Описание|설명|説明|描述",
  Labels: "Étiquettes|Stichwörter|Etiquetas|Rótulos|Categorias|Etichette|Etykiety|Метки|레이블|ラベル|标签",
  Comment:
    "Commentaire|Kommentar|Comentario|Comentar|Comentário|Commento|Opmerking|Komentarz|Комментарий|댓글|コメント|评论",
  Parent: "Übergeordnet|Principal|Pai|Chave pai|Родитель|상위 항목|親|父级",
  "Inward issue link (Blocks)": "Lien du ticket entrant (Blocks)|Lien du ticket entrant (Bloquer)",
  "Outward issue link (Blocks)": "Lien de ticket sortant (Blocks)|Lien de ticket sortant (Bloquer)",
};

const STATUSES = {
  open:
    "À faire|Ouvert|Ouverte|Nouveau|Zu erledigen|Offen|Aufgaben|Neu|Por hacer|Tareas por hacer|Abierta|Abierto|Pendiente|A fazer|Para fazer|" +
    "Tarefas pendentes|Itens pendentes|Aberto|Da completare|Da fare|Te doen|Do zrobienia|К выполнению|Сделать|Открыт|해야 할 일|未着手|待办",
  in_progress:
    "En cours|En cours de revue|In Arbeit|In Bearbeitung|Wird ausgeführt|En curso|En progreso|En revisión|Em andamento|Em progresso|" +
    "In corso|Actief|W toku|В работе|진행 중|進行中|进行中|处理中|正在进行",
  blocked: "Bloqué|Bloqué(e)|Blockiert|Bloqueado|Bloqueada|Bloccato|Заблокировано|보류|保留",
  closed:
    "Terminé|Terminé(e)|Terminée|Fini|Fermé|Fermée|Résolu|Résolue|Annulé|Fertig|Erledigt|Geschlossen|Gelöst|Finalizada|Finalizado|Listo|Hecho|" +
    "Cerrada|Cerrado|Resuelta|Resuelto|Cancelado|Concluído|Itens concluídos|Feito|Fechado|Resolvido|Completato|Completata|Fatto|Chiuso|Gereed|" +
    "Gesloten|Gotowe|Zamknięte|Готово|Выполнено|Закрыт|완료|종료|完了|完成|已完成|已关闭|已解决",
};

const TYPES = {
  task:
    "Tâche|Sous-tâche|Aufgabe|Unteraufgabe|Tarea|Subtarea|Tarefa|Subtarefa|Attività|Sottotask|Taak|Subtaak|Zadanie|Podzadanie|Задача|Подзадача|" +
    "작업|하위 작업|タスク|サブタスク|任务|子任务",
  story: "Récit|Historia|História|Storia|Verhaal|История|스토리|ストーリー|故事",
  bug: "Bogue|Fehler|Error|Erro|Błąd|Баг|Ошибка|버그|バグ|缺陷|故障",
  epic: "Épopée|Épica|Épico|Эпик|에픽|エピック|长篇故事",
};

const PRIORITIES = {
  highest: "La plus élevée|Bloquant|Critique|Höchste|Kritisch|Más alta|Crítica|Mais alta|Наивысший|가장 높음|最高",
  high: "Élevée|Haute|Majeur|Hoch|Alta|Hoog|Wysoki|Высокий|높음|高",
  medium: "Moyenne|Moyen|Mittel|Media|Média|Gemiddeld|Średni|Средний|보통|中",
  low: "Basse|Faible|Mineur|Niedrig|Baja|Baixa|Bassa|Laag|Niski|Низкий|낮음|低",
  lowest: "La plus basse|Niedrigste|Más baja|Mais baixa|Самый низкий|가장 낮음|最低",
};

/** Each gives the English word for one in another language, and any other word as it is. */
export const inEnglish = {
  header: translator(HEADERS),
  status: translator(STATUSES),
  type: translator(TYPES),
  priority: translator(PRIORITIES),
};

function translator(words: Record<string, string>): (word: string) => string {
  const pairs = Object.entries(words).flatMap(([english, forms]) =>
    forms.split("|").map((form) => [plainName(form), english] as const),
  );
  const table = new Map(pairs);
  return (word) => table.get(plainName(word)) ?? word;
}
