/** Stands above an answer so far, wherever it is shown. */
export const SO_FAR_NOTE = 'Best answer so far, from the part that is indexed. The final answer may differ.';
