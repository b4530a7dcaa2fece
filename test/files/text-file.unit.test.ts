import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { decodeText } from '../../src/files/text-file.js';

const srt = (text: string) => `1\n00:00:01,000 --> 00:00:05,000\n${text}\n`;
const decode = (bytes: Buffer, encoding?: string) => decodeText(bytes, 'a.srt', { encoding });
const RUSSIAN = 'Совет решил, что ремонт школы начнётся в июне и закончится до осени.';

describe('a legacy encoding', () => {
  it.each([
    ['windows-1251', RUSSIAN],
    ['koi8-r', RUSSIAN],
    ['windows-1253', 'Το συμβούλιο αποφάσισε ότι η επισκευή του σχολείου θα αρχίσει τον Ιούνιο.'],
    ['windows-1255', 'המועצה החליטה שהשיפוץ של בית הספר יתחיל בחודש יוני ויסתיים לפני הסתיו.'],
    ['windows-1256', 'قرر المجلس أن يبدأ إصلاح المدرسة في شهر يونيو وأن ينتهي قبل الخريف.'],
    ['gbk', '我们在会上决定，学校的维修工作从六月开始，到秋天以前完成。'],
    ['big5', '我們在會上決定，學校的維修工作從六月開始，到秋天以前完成。'],
    ['shift_jis', '学校の修理は六月に始まり、秋までに終わることになりました。'],
    ['euc-kr', '학교 수리는 유월에 시작해서 가을이 오기 전에 끝내기로 했습니다.'],
  ])('%s is found from a sentence, with no warning', (encoding, text) => {
    expect(decode(iconv.encode(srt(text), encoding))).toEqual({ text: srt(text) });
  });

  it.each([
    ['windows-1252', 'The café doesn’t take £5 notes.'],
    ['windows-1252', 'Ask Zoë.'],
    ['windows-1252', 'Die Straße ist für Fußgänger gesperrt.'],
    ['windows-1250', 'Rada zdecydowała, że remont szkoły zacznie się w czerwcu, a skończy jesienią.'],
    ['shift_jis', 'いくらですか'],
    ['windows-1251', 'Ask Олег Лысюк.'],
    ['gbk', '屋顶漏雨'],
  ])('%s is guessed from %j, with a warning that says how to name it', (encoding, text) => {
    expect(decode(iconv.encode(srt(text), encoding))).toEqual({
      text: srt(text),
      warning: { code: 'encoding_assumed', message: expect.stringContaining('--encoding NAME') },
    });
  });

  it('is taken from an XML declaration', () => {
    const xml = '<?xml version="1.0" encoding="cp866"?><tt>Да</tt>';
    expect(decode(iconv.encode(xml, 'cp866'))).toEqual({ text: xml });
  });
});

describe('a named encoding', () => {
  it('is used', () => {
    expect(decode(iconv.encode('Да', 'cp866'), 'CP866')).toEqual({ text: 'Да' });
  });

  it.each(['utf8', 'utf16'])('does not garble a file in %s', (encoding) => {
    expect(decode(iconv.encode(RUSSIAN, encoding), 'windows-1251')).toEqual({ text: RUSSIAN });
  });

  it('gets a warning if the bytes do not fit it', () => {
    expect(decode(iconv.encode(`\n${RUSSIAN}`, 'windows-1251'), 'utf-8').warning).toMatchObject({
      code: 'bad_character',
      message: expect.stringContaining('line 2'),
    });
  });

  it('is refused if it is unknown', () => {
    expect(() => decode(Buffer.from('a'), 'russian')).toThrow(/"russian" is not an encoding/);
  });
});
