/** Endings that only subtitles have, best first. */
export const SUBTITLE_EXTENSIONS = '.srt .vtt .ass .ssa .sbv .ttml .dfxp .itt .json3 .srv3 .srv2 .srv1 .lrc'.split(' ');
/** Endings that a transcript shares with notes, settings and tables. Only the content tells. */
export const DOCUMENT_EXTENSIONS = '.json .xml .tsv .csv .docx .txt'.split(' ');
export const TRANSCRIPT_EXTENSIONS = [...SUBTITLE_EXTENSIONS, ...DOCUMENT_EXTENSIONS];

/** With its dot, in lower case. */
export function extensionOf(name: string): string {
  return /\.[^./\\]+$/.exec(name)?.[0].toLowerCase() ?? '';
}
