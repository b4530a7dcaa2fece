import { resolve } from 'node:path';
import { checkTable } from '../claims/check-table.js';
import { hasMeetings, MEETINGS } from '../support/meetings.js';
import { report, share } from './measure.js';

/** How many true and false claims about real meetings the check of the words supports. */
export async function claims() {
  if (!hasMeetings) return report('Claims', `skipped: ${MEETINGS} has no questions.jsonl`);
  for (const table of ['as-prompted', 'from-requirement', 'freely-worded']) {
    const rows = await checkTable(resolve(import.meta.dirname, `../claims/${table}.jsonl`), MEETINGS);
    const [truths, falsehoods] = [true, false].map((truth) => {
      const own = rows.filter((row) => row.true === truth);
      return [own.filter(({ statement }) => statement.status === 'supported').length, own.length] as const;
    });
    report(`Claims, ${table}: true ones supported`, share(...truths), '90%', truths[0] >= 0.9 * truths[1]);
    report('  false ones', share(...falsehoods), 'none', falsehoods[0] === 0);
  }
}
