/** One field of a protobuf message, the format of ONNX files. */
export interface Field {
  id: number;
  /** Of a whole number. */
  value: number;
  /** The bytes of a string or an inner message. */
  content: Buffer;
  encoded: Buffer;
}

const [VARINT, BYTES] = [0, 2];
const FIXED_SIZES: Record<number, number> = { 1: 8, 5: 4 };

export function fieldsOf(message: Buffer): Field[] {
  const fields: Field[] = [];
  let at = 0;
  const readVarint = (): number => {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = message.readUInt8(at++);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  };
  while (at < message.length) {
    const start = at;
    const tag = readVarint();
    const wireType = tag & 7;
    const value = wireType === VARINT ? readVarint() : 0;
    const size = wireType === BYTES ? readVarint() : (FIXED_SIZES[wireType] ?? 0);
    at += size;
    fields.push({
      id: tag >> 3,
      value,
      content: message.subarray(at - size, at),
      encoded: message.subarray(start, at),
    });
  }
  return fields;
}

export function encodeField(id: number, content: Buffer): Buffer {
  return Buffer.concat([varint((id << 3) | BYTES), varint(content.length), content]);
}

export function encodeNumber(id: number, value: number): Buffer {
  return Buffer.concat([varint((id << 3) | VARINT), varint(value)]);
}

function varint(value: number): Buffer {
  return value < 128 ? Buffer.of(value) : Buffer.concat([Buffer.of((value & 127) | 128), varint(value >>> 7)]);
}
