import { expect, it } from 'vitest';
import { graphsIn, metadataOf, rewriteModel } from '../../src/perception/onnx/model-file.js';

// Bytes laid out by the field numbers of onnx.proto, so that they do not depend on the schema under test.
const field = (id: number, ...content: (Buffer | string)[]) => {
  const bytes = Buffer.concat(content.map((piece) => Buffer.from(piece)));
  return Buffer.concat([Buffer.of((id << 3) | 2, bytes.length), bytes]);
};
const IR_VERSION = Buffer.of(1 << 3, 9);
const FLOAT_DATA = field(4, Buffer.from(Float32Array.of(1.5).buffer));
const BRANCH_NAME = field(1, 'then_branch');
const DIMS = Buffer.of(1 << 3, 0x80, 0x02, 1 << 3, 3);
const MODEL = Buffer.concat([
  IR_VERSION,
  field(
    7,
    field(1, field(4, 'If'), field(5, BRANCH_NAME, field(6, field(1, field(4, 'MatMul'))))),
    field(5, DIMS, field(8, 'weights'), FLOAT_DATA),
  ),
  field(14, field(1, 'character'), field(2, 'a\né')),
]);

const summaryOf = (bytes: Uint8Array) => {
  let summary: unknown;
  rewriteModel(Buffer.from(bytes), (model) => {
    summary = graphsIn(model).map(({ name, node, initializer }) => [name, node[0].opType, initializer[0]?.dims]);
  });
  return summary;
};

it("reads a model's metadata", () => {
  expect([metadataOf(MODEL, 'character'), metadataOf(MODEL, 'other')]).toEqual(['a\né', undefined]);
});

it('changes a node inside a branch, names the graphs, and keeps the fields that it does not know', () => {
  const changed = rewriteModel(MODEL, (model) => Object.assign(graphsIn(model)[1].node[0], { opType: 'Gemm' }));
  expect(summaryOf(changed)).toEqual([
    ['graph', 'If', [256, 3]],
    ['graph', 'Gemm', undefined],
  ]);
  for (const kept of [IR_VERSION, FLOAT_DATA, BRANCH_NAME]) expect(Buffer.from(changed).includes(kept)).toBe(true);
});

it('refuses a file that is cut off', () => {
  expect(() => metadataOf(MODEL.subarray(0, 20), 'character')).toThrow(/out of range/);
});
