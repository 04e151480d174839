import { build } from "esbuild";

/** Bundles the board's page into dist/board/, and returns esbuild's metafile. */
export async function buildBoard() {
  const { metafile } = await build({
    entryPoints: [
      { in: "src/board/page/main.tsx", out: "board" },
      { in: "src/board/page/styles/index.css", out: "board" },
      "src/board/page/index.html",
      "src/board/page/icon.svg",
    ],
    outdir: "dist/board",
    entryNames: "[name]",
    assetNames: "[name]",
    loader: { ".html": "copy", ".svg": "copy", ".woff2": "file" },
    bundle: true,
    // Browsers refuse modules from file://, where people open an export.
    format: "iife",
    target: "es2023",
    // The Markdown parser's build for browsers decodes entities through innerHTML, which the page's policy forbids.
    conditions: ["worker"],
    minify: true,
    metafile: true,
    legalComments: "none",
    logLevel: "warning",
  });
  return metafile;
}
