const lines = (...texts: string[]) => `${texts.join("\n")}\n`;

/** For each format: a small list in its usual place, an open task of it, and what marking that task changes. */
export const LIST_SAMPLES = {
  "spec-kit": {
    path: "specs/001-shed/tasks.md",
    text: lines(
      "# Tasks: Café shed",
      "## Format: `[ID] [P?] Description`",
      "- **[P]**: side by side",
      "## Phase 1: Setup",
      "- [X] T001 Make the folder src/shed/",
      "## Phase 2: Door",
      "- [ ] T002 [P] [US1] Model the door in src/shed/door.ts",
      "- [ ] **T003** [P] [US1/US2] Model the latch in `src/shed/latch.ts`",
      "- [ ] T004 [P] Hang the door in src/shed/frame.ts (depends on T002)",
      "- [ ] T005 Oil the hinges",
    ),
    ref: "001-shed:T003",
    change: ["[ ] **T003", "[x] **T003"],
  },
  kiro: {
    path: ".kiro/specs/shed/tasks.md",
    text: lines(
      "# Implementation Plan",
      "- [ ] 1. Build the café",
      "- [ ] 1.1 Raise the walls",
      "  - _Requirements: 1.1_",
      "- [ ]* 1.2 Test the walls",
      "- [ ] 2. Paint it",
    ),
    ref: "shed:1.2",
    change: ["[ ]* 1.2", "[x]* 1.2"],
  },
  openspec: {
    path: "openspec/changes/add-shed/tasks.md",
    text: lines("## 1. Café", "- [ ] 1.1 Write `src/a.ts`", "- [ ] 1.2 Test it", "## 2. Docs", "- [ ] Say so"),
    ref: "add-shed:1.2",
    change: ["[ ] 1.2", "[x] 1.2"],
  },
  superpowers: {
    path: "docs/plans/2026-01-05-shed.md",
    text: lines(
      "# Café Implementation Plan",
      "### Task 1: Hang the door",
      "**Files:**",
      "- Modify: `src/frame.ts:10-20` (like `src/other.ts`)",
      "",
      "- [ ] **Step 1: Test the hinge**",
      "### Task 2: Paint it",
      "- [ ] **Step 1: Stir**",
    ),
    ref: "2026-01-05-shed:2",
    change: ["[ ] **Step 1: Stir", "[x] **Step 1: Stir"],
  },
  taskmaster: {
    path: ".taskmaster/tasks/tasks.json",
    text: lines(
      '{"master": {"tasks": [',
      '  {"id": 1, "title": "Café", "status": "pending", "dependencies": []}]},',
      ' "next": {"tasks": [',
      '  {"id": "1", "title": "Déjà vu", "status": "in-progress", "details": null, "dependencies": []}]}}',
    ),
    ref: "next:1",
    change: ['"in-progress"', '"done"'],
  },
  backlog: {
    path: "backlog/tasks/back-7 - Paint.md",
    text: lines("---", "id: BACK-7", "title: >-", "  Paint the", "  café", "status: To Do", "---", "status: kept"),
    ref: "BACK-7",
    change: ["To Do", "Done"],
  },
  ralph: {
    path: "scripts/ralph/prd.json",
    text: lines(
      '{"branchName": "ralph/shed", "userStories": [',
      '  {"id": "US-2", "title": "Café", "priority": 7, "passes": false},',
      '  {"id": "US-1", "title": "Déjà vu", "priority": 3, "passes":false}]}',
    ),
    ref: "shed:US-1",
    change: [":false", ":true"],
  },
} as const;
