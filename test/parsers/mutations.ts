import fc from 'fast-check';

const NUMBERS = ['0', '-1', '60', '999', '1e308', '1e999', '0.0000001', '9'.repeat(20), '9'.repeat(400), 'NaN', 'null'];
const MARKS = [...'\0\n\r\t "\\<>{}[](),:;&-\x1b\u2028\u0301\ufeff😀', '-->', '&#0;', '__proto__', 'constructor'];

const place = fc.nat();
const length = fc.integer({ min: 1, max: 24 });
const edit = fc.oneof(
  fc.record({ kind: fc.constant('delete'), at: place, length }),
  fc.record({ kind: fc.constant('cut'), at: place }),
  fc.record({ kind: fc.constant('overwrite'), at: place, bytes: fc.uint8Array({ minLength: 1, maxLength: 4 }) }),
  fc.record({ kind: fc.constant('insert'), at: place, text: fc.constantFrom(...MARKS) }),
  fc.record({ kind: fc.constant('number'), at: place, text: fc.constantFrom(...NUMBERS) }),
  fc.record({ kind: fc.constant('word'), at: place, text: fc.constantFrom(...MARKS, ...NUMBERS) }),
  fc.record({ kind: fc.constant('copy'), at: place, from: place, length }),
  fc.record({ kind: fc.constant('repeat'), at: place, length, times: fc.constantFrom(2, 9, 400) }),
);

function edited(input: Buffer, change: any): Buffer {
  const at = change.at % (input.length + 1);
  const put = (bytes: Uint8Array | string, removed = 0, start = at) =>
    Buffer.concat([input.subarray(0, start), Buffer.from(bytes), input.subarray(start + removed)]);
  const part = (start: number) => input.subarray(start, start + change.length);
  const replace = (pattern: RegExp) => {
    const matches = [...input.toString('latin1').matchAll(pattern)];
    const match = matches[change.at % matches.length];
    return match ? put(change.text, match[0].length, match.index) : input;
  };
  return {
    delete: () => put('', change.length),
    cut: () => input.subarray(0, at),
    overwrite: () => put(change.bytes, change.bytes.length),
    insert: () => put(change.text),
    number: () => replace(/\d+/g),
    word: () => replace(/\w+/g),
    copy: () => put(part(change.from % (input.length + 1))),
    repeat: () => put(Buffer.concat(Array(change.times).fill(part(at)))),
  }[change.kind]();
}

/** One of the samples after one to four edits. */
export const mutantsOf = (samples: (string | Buffer)[]) =>
  fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 4 }))
    .map(([sample, edits]) => edits.reduce(edited, Buffer.from(sample)) as Buffer);
