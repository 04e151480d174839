import { expect, test } from "vitest";
import { read } from "./reading.js";

const CLEAN = `ID,Title,Type,Status,Priority,Parent,Depends on,Created,Points
T-1,Café – menu,epic,open,1,,,2024-03-31,
T-2,"Prices, ""net""",bug,closed,0,T-1,,2024-04-02,3
T-3,Print,task,in_progress,3,T-1,T-2,2024-04-05,
`;
const separatedBy = (separator: string) => CLEAN.replace(/,(?! )/g, separator);

test("columns are found by their names", () => {
  expect(read("csv", CLEAN)).toMatchObject({
    warnings: [],
    tickets: [
      { ref: "T-1", title: "Café – menu", type: "epic", priority: 1, createdAt: "2024-03-31T00:00:00.000Z" },
      { title: 'Prices, "net"', status: "closed", parent: "T-1", extra: { points: "3" } },
      { status: "in_progress", links: ["depends_on T-2"] },
    ],
  });
});

test.each<[string, string | Buffer]>([
  ["a byte-order mark", `\uFEFF${CLEAN}`],
  ["UTF-16 and tabs", Buffer.from(`\uFEFF${separatedBy("\t")}`, "utf16le")],
  ["Windows-1252", Buffer.from(CLEAN.replace("–", "\x96"), "latin1")],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["semicolons", `sep=;\n${separatedBy(";")}`],
  ["spaces after the commas", separatedBy(", ")],
  ["a title above the header", `Summary\nBacklog of Q2,,,\n\n${CLEAN}`],
  ["empty rows", CLEAN.replaceAll("\n", "\n,,,\n\n")],
  ["other letter case", CLEAN.replace(/^.*|closed|epic/g, (text) => text.toUpperCase())],
  ["day-first dates", CLEAN.replace(/(2024)-(\d\d)-(\d\d)/g, "$3/$2/$1")],
  ["month-first dates", CLEAN.replace(/(2024)-(\d\d)-(\d\d)/g, "$2/$3/$1")],
  ["priorities as words", CLEAN.replace(",1,", ",High,").replace(",0,", ",Urgent,").replace("s,3,", "s,P3,")],
])("a sheet with %s reads as the clean one", (_, saved) => {
  expect(read("csv", saved).tickets).toEqual(read("csv", CLEAN).tickets);
});

test("a Jira export brings its repeated columns, links and numbered parents", () => {
  const { tickets } = read(
    "csv",
    `Summary,Issue key,Issue id,Issue Type,Status,Status Category,Priority,Labels,Labels,Outward issue link (Blocks),Parent,Comment,Comment
Checkout,SHOP-1,10001,Epic,With legal,In Progress,Highest,web,q2,,,,
Pay,SHOP-2,10002,Sub-task,Done,Done,Low,,,SHOP-3,10001,"02/Jan/24 3:45 PM;tester;First; really",Second
Ship,SHOP-3,10003,Story,To Do,To Do,Medium,,,,10001,,`,
  );
  expect(tickets).toMatchObject([
    { ref: "SHOP-1", status: "in_progress", priority: 0, tags: ["web", "q2"] },
    {
      parent: "SHOP-1",
      status: "closed",
      comments: [{ actor: "tester", at: "2024-01-02T15:45:00.000Z", body: "First; really" }, { body: "Second" }],
    },
    { status: "open", links: ["depends_on SHOP-2"] },
  ]);
});

test("a Linear export reads too", () => {
  const { tickets } = read(
    "csv",
    `ID,Team,Title,Status,Priority,Labels,Created,Completed,Parent issue,Blocked by
ENG-1,Eng,Plan,Canceled,No priority,"a, b",Tue Mar 12 2024 10:00:00 GMT+0000 (Coordinated Universal Time),,,
ENG-2,Eng,Build,In Review,Urgent,,2024-03-13T10:00:00.000Z,,ENG-1,ENG-1`,
  );
  expect(tickets).toMatchObject([
    { status: "closed", priority: 2, tags: ["a", "b"], createdAt: "2024-03-12T10:00:00.000Z" },
    { status: "in_progress", priority: 0, parent: "ENG-1", links: ["depends_on ENG-1"] },
  ]);
});

test("a sheet without ids links by title, and equal titles stay two tickets", () => {
  const { tickets } = read("csv", 'Task,Done,Parent\nRack,,\n5" disk,x,rack\nTest,no,\nTest,yes,');
  expect(tickets).toMatchObject([{}, { title: '5" disk', parent: "Rack" }, { status: "open" }, { status: "closed" }]);
});

test("an unknown word is kept and reported", () => {
  const { tickets, warnings } = read("csv", "id,title,status,priority\n1,A,Valmis,sofort");
  expect(tickets[0]?.extra).toEqual({ original_status: "valmis", original_priority: "sofort" });
  expect(warnings).toEqual([expect.stringContaining('1 "Valmis"'), expect.stringContaining('1 "sofort"')]);
});

test("an ambiguous date is a message, and an option settles it", () => {
  const sheet = "title,created\nA,01/02/2024";
  expect(() => read("csv", sheet)).toThrow('input line 2: the date "01/02/2024" is ambiguous');
  expect(read("csv", sheet, { dateOrder: "dmy" }).tickets[0]?.createdAt).toBe("2024-02-01T00:00:00.000Z");
});

test.each([
  ['[{"number":1,"labels":[],"title":""}]', "holds JSON"],
  ["id,status\n1,open", "no header row with a title column"],
  ['title,notes\nA,"two\nlines"\n\nB,one,too many', "line 5: the row has 3 cells"],
  ["title,notes\n,no title", "line 2: the title is missing"],
  ['title,notes\nA,ok\nB,"never closed\nC,x', "line 3: a quote is not closed"],
  ['title,notes\nA,"never closed\nB,x\nC,"quoted"', "line 2: a quote is not closed"],
  ["title\n<<<<<<< HEAD\nA\n=======\nB\n>>>>>>> theirs", "line 2: this is a git conflict marker"],
])("%j is refused: %s", (sheet, message) => {
  expect(() => read("csv", sheet)).toThrow(message);
});

test("another code page is never read silently, and can be named", () => {
  const sheet = Buffer.from("title\n\xc4\xe0", "latin1");
  expect(read("csv", sheet).warnings).toEqual([expect.stringMatching(/Äà.*--encoding/)]);
  expect(read("csv", sheet, { encoding: "windows-1251" })).toMatchObject({ tickets: [{ title: "Да" }], warnings: [] });
  expect(() => read("csv", sheet, { encoding: "utf-8" })).toThrow("input is not valid utf-8");
  expect(() => read("csv", Buffer.from("title\n\xc7\xe0\xe4\xe0\xf7\xe0", "latin1"))).toThrow(
    expect.objectContaining({ hint: expect.stringContaining("--encoding") }),
  );
  expect(() => read("csv", sheet, { encoding: "runes" })).toThrow("not an encoding");
});

test("only a tick or a date in a Done column closes a row", () => {
  const statusFor = (cell: string) => read("csv", `Task,Done\nA,${cell}`).tickets[0]?.status;
  for (const cell of ["x", "TRUE", "✔️", "100%", "done", "2024-03-31", "31/3/24"])
    expect(statusFor(cell)).toBe("closed");
  for (const cell of ["", "No", "☐", "pending", "not yet", "50%", "FALSCH"]) expect(statusFor(cell)).toBe("open");
  expect(read("csv", "Task,Done\nA,not yet").warnings).toEqual([expect.stringContaining('"not yet"')]);
});

test("Linear's dates tell what a team's own status means, and an archived issue is not work", () => {
  const { tickets, warnings } = read(
    "csv",
    `ID,Title,Status,Started,Completed,Canceled,Archived
ENG-1,A,Live,2024-03-01,2024-03-02,,
ENG-2,B,Dropped,,,2024-03-02,
ENG-3,C,Building,2024-03-01,,,
ENG-4,D,Todo,,,,2024-03-02`,
  );
  expect(tickets.map(({ status }) => status)).toEqual(["closed", "closed", "in_progress", "closed"]);
  expect(warnings).toContainEqual(expect.stringContaining("Live → closed"));
  expect(warnings).toContainEqual(expect.stringMatching(/^Archived while unfinished.*ENG-4/));
});

test("Jira's Unresolved is no reason", () => {
  expect(read("csv", "Summary,Resolution\nA,Unresolved").tickets).toMatchObject([{ reason: null }]);
});

test.each([
  "Résumé,Clé de ticket,Type de ticket,État,Priorité,Création\nA,JA-1,Bogue,Terminé(e),Haute,05/août/25",
  "Zusammenfassung;Vorgangsschlüssel;Vorgangstyp;Status;Priorität;Erstellt\nA;JA-1;Fehler;Fertig;Hoch;05.08.2025",
  "Resumen,Clave de incidencia,Tipo de Incidencia,Estado,Prioridad,Creada,Categoría de estado\nA,JA-1,Error,Desplegado,Alta,05/ago/25,Listo",
  "요약,이슈 키,이슈 유형,상태,우선 순위,만듦\nA,JA-1,버그,완료,높음,05/8월/25",
])("Jira is read in its user's language: %j", (sheet) => {
  expect(read("csv", sheet).tickets).toMatchObject([
    { title: "A", ref: "JA-1", type: "bug", status: "closed", priority: 1, createdAt: "2025-08-05T00:00:00.000Z" },
  ]);
});

test("GitLab's old and new columns are read", () => {
  const old =
    "Title,Issue ID,State,Created At (UTC),Updated At (UTC)\nA,7,Opened,2024-03-14 10:00:00,2024-03-15 10:00:00";
  expect(read("csv", old).tickets).toMatchObject([
    { ref: "7", status: "open", createdAt: "2024-03-14T10:00:00.000Z", updatedAt: "2024-03-15T10:00:00.000Z" },
  ]);
  expect(read("csv", "ID,IID,Title,State,Parent ID\n901,7,A,Open,\n902,8,B,Closed,901").tickets).toMatchObject([
    { ref: "7" },
    { ref: "8", status: "closed", parent: "7" },
  ]);
});

test("a sheet with no status column names the columns that were not understood", () => {
  expect(read("csv", "Summary,Vaihe\nA,Valmis").warnings).toEqual([
    expect.stringMatching(/^No column gives a status.*Vaihe$/),
  ]);
});
