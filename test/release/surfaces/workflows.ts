import { z } from 'zod';
import { batchInputSchema, rowInputSchema } from '../../../src/domain/batch.js';
import { analyzeInputSchema, indexInputSchema } from '../../../src/domain/request.js';
import { decisionSchema } from '../../../src/domain/review.js';
import * as workflows from '../../../workflows/index.js';
import { bare, mapValues, type Surface } from '../schema.js';

const INPUTS = {
  'input of analyze': analyzeInputSchema,
  'input of indexRecording': indexInputSchema,
  'input of batch': batchInputSchema,
  'row of a manifest': rowInputSchema,
  'input of review': decisionSchema,
};

/** The workflow types, and what people write for them in Temporal's CLI or UI. */
export function workflowsSurface(): Surface {
  return {
    ...Object.fromEntries(Object.keys(workflows).map((name) => [`workflow ${name}`, {}])),
    ...mapValues<z.ZodType, Surface[string]>(INPUTS, (schema) => ({
      input: bare(z.toJSONSchema(schema, { io: 'input' })),
    })),
  };
}
