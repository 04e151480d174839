import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readPlan } from "../../../src/documents/plan/read-plan.js";
import { newClone } from "../../support/clone.js";

const SPECS = {
  "specs/001-shed/spec.md": `# Feature Specification: Shed
**Input**: User description: "Tools get wet"
## User Scenarios & Testing *(mandatory)*
### User Story 1 - Store a spade (Priority: P1)
## Requirements *(mandatory)*
- **FR-001**: It has a door
## Success Criteria *(mandatory)*
### Measurable Outcomes
- **SC-001**: The door shuts
  unaided
## Out of Scope
- Heating
`,
  ".kiro/specs/02-barn/requirements.md": `# Requisitos
## Introducción
Tools get wet
## Requisitos
### Requisito 1: Puerta
**Historia:** It has a door
#### Criterios de Aceptación
1. The door shuts unaided
## Non-Goals
- Heating
`,
  "openspec/changes/add-hut/proposal.md":
    "## Why\nTools get wet\n## What Changes\n- It has a door\n## Non-Goals\n- Heating\n",
  "openspec/changes/add-hut/specs/hut/spec.md":
    "## ADDED Requirements\n### Requirement: Door\nThe door shuts unaided\n#### Scenario: Wind\n- **WHEN** it blows\n## REMOVED Requirements\n### Requirement: Tent\n",
  "openspec/changes/archive/2026-01-05-old/proposal.md": "## Why\nOld\n",
};

test.each([
  ["001-shed", "**SC-001**: The door shuts unaided"],
  ["02-barn", "1.1: The door shuts unaided"],
  ["openspec/changes/add-hut/", "Door: The door shuts unaided"],
])("accept reads %s as its own tool wrote it", async (spec, criterion) => {
  const clone = newClone(SPECS);
  const { plans } = await clone.json("accept", spec, "--as-initiative", "app");
  const plan = readPlan(readFileSync(join(clone.dir, plans[0].path)), plans[0].path);
  expect(plan).toMatchObject({
    objective: expect.stringContaining("Tools get wet"),
    tasks: [{ action: expect.stringContaining("It has a door") }],
    successCriteria: [criterion],
    text: expect.stringContaining("Heating"),
  });
});

test("a number or a lock leaves the files of Kiro and OpenSpec where their tools look for them", async () => {
  const clone = newClone(SPECS);
  for (const command of ["number add-hut", "lock add-hut", "lock 02-barn", "number 001-shed"]) {
    expect(await clone.ahoy(...command.split(" ")), command).toMatchObject({ exitCode: 0 });
  }
  expect(clone.git("status", "--porcelain")).toBe("");
  expect(JSON.parse((await clone.ahoy("--json", "status")).stdout)).toMatchObject({
    specs: [
      { ref: "0001-shed", title: "Shed" },
      { ref: "0002-add-hut", state: "locked" },
      { ref: "02-barn", state: "locked" },
    ],
    problems: [],
  });
});
