import { zipSync } from 'fflate';

const escaped = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const run = (text: string) =>
  text === '\n'
    ? '<w:r><w:br/></w:r>'
    : `<w:r><w:rPr><w:b/></w:rPr><w:t xml:space="preserve">${escaped(text)}</w:t></w:r>`;
const PICTURE = '<w:r><w:drawing><wp:anchor><wp:posOffset>576072</wp:posOffset></wp:anchor></w:drawing></w:r>';
const SETTINGS = '<w:pPr><w:tabs><w:tab w:val="left" w:pos="720"/></w:tabs></w:pPr>';

/** A Word file. Each paragraph is a list of runs, and starts with a picture as in Teams. */
export function docxOf(paragraphs: string[][]): Buffer {
  const body = paragraphs.map((runs) => `<w:p>${SETTINGS}${PICTURE}${runs.map(run).join('')}</w:p>`).join('');
  const document = `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"
 xmlns:wp="http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing"><w:body>${body}</w:body></w:document>`;
  return Buffer.from(
    zipSync({ '[Content_Types].xml': Buffer.from('<Types/>'), 'word/document.xml': Buffer.from(document) }),
  );
}
