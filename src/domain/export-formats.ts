export const EXPORT_FORMATS = ['md', 'html', 'docx', 'csv'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];
