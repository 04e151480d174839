import type { Work } from "./graph.js";
import type { WaveItem } from "./waves.js";

export interface WrongWave {
  work: Work;
  declared: number;
  /** Counted from the start of its phase. */
  computed: number;
}

/** The items whose declared wave is not theirs, whether it counts from the start of the phase or of everything. */
export function wrongWaves(waves: readonly WaveItem[][], declaredBy: (id: string) => number | undefined): WrongWave[] {
  const firstWave = new Map<string | null, number>();
  return waves.flat().flatMap(({ work, wave }) => {
    const first = firstWave.get(work.parent) ?? wave;
    firstWave.set(work.parent, first);
    const [declared, computed] = [declaredBy(work.id), wave - first + 1];
    return declared === undefined || declared === computed || declared === wave ? [] : { work, declared, computed };
  });
}
