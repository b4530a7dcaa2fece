import { foldName } from '../domain/names.js';
import { wordsOf } from '../domain/words.js';
import type { WorkContext } from '../domain/work-context.js';
import type { CacheFile } from './cache-file.js';
import { type LayerRow, unitsBySpeaker } from './tables.js';

/** Finds the units in which somebody speaks, so that a search can weigh those alone. */
export class SpeakerFilter {
  private readonly known = new Map<number, { state: string; units: Map<string, number[]> }>();

  constructor(private readonly file: CacheFile) {}

  async find(
    speaker: string,
    layers: LayerRow[],
    work: WorkContext,
  ): Promise<{ labels: Set<string>; unitIds: Set<number> }> {
    const all: [label: string, unitIds: number[]][] = [];
    for (const layer of layers) all.push(...(await this.unitsOf(layer, work)));
    const labels = new Set(labelsMeant(speaker, [...new Set(all.map(([label]) => label))]));
    return { labels, unitIds: new Set(all.flatMap(([label, ids]) => (labels.has(label) ? ids : []))) };
  }

  /** Reading every unit is slow, so it is done again only when the layer's ids have changed. */
  private unitsOf({ id }: LayerRow, work: WorkContext): Promise<Map<string, number[]>> {
    return this.file.transact('read', work, (sql) => {
      const state = JSON.stringify([
        sql('SELECT stamp FROM layers WHERE id = ?', id),
        sql('SELECT count(*), total(id) FROM units WHERE layer = ?', id),
      ]);
      const known = this.known.get(id);
      const units = known?.state === state ? known.units : unitsBySpeaker(sql, id);
      this.known.set(id, { state, units });
      return units;
    });
  }
}

/** Those who have that very name, or else those whose name holds its words: "Lee" is "Ann Lee (Chair)". */
function labelsMeant(typed: string, labels: string[]): string[] {
  const exact = labels.filter((label) => foldName(label) === foldName(typed));
  const words = wordsOf(typed);
  if (exact.length > 0 || words.length === 0) return exact;
  return labels.filter((label) => words.every((word) => wordsOf(label).includes(word)));
}
