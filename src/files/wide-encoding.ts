/** The kind of UTF-16 or UTF-32 that a file starts in, if any. */
export function wideEncodingOf(bytes: Buffer): string | undefined {
  const mark = bytes.subarray(0, 4).toString('hex');
  if (mark === 'fffe0000') return 'utf32le';
  if (mark === '0000feff') return 'utf32be';
  if (mark.startsWith('fffe')) return 'utf16le';
  if (mark.startsWith('feff')) return 'utf16be';
  // Without a mark, UTF-16 shows in the zero half of each ASCII character.
  const head = bytes.subarray(0, 400);
  const zerosAt = (parity: number): number => head.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  if (zerosAt(1) > head.length / 8 && zerosAt(0) * 8 < zerosAt(1)) return 'utf16le';
  if (zerosAt(0) > head.length / 8 && zerosAt(1) * 8 < zerosAt(0)) return 'utf16be';
  return undefined;
}
