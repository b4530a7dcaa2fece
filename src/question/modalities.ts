const SIGHT =
  /\b(?:see|seen|show[ns]?|showing|look(?:s|ed|ing)?|wear(?:s|ing)?|wore|colou?rs?|screen|slides?|visible|visual(?:ly|s)?|appears?|displayed|written|picture|image|chart|diagram|logo|gestures?|holding|scene|camera)\b/i;
const SOUND =
  /\b(?:says?|said|saying|hear|heard|sounds?|noises?|music|songs?|sings?|voices?|accent|tone|mention(?:s|ed)?|speaks?|spoken?|speaking|talk(?:s|ed|ing)|told|audio|audible|loud|laugh(?:s|ter)?|applause|beeps?)\b/i;

/** A question that points to neither sense needs both. */
export function modalitiesOf(question: string): { sight: boolean; sound: boolean } {
  // A slide "says" things too, and "show me" only asks.
  const worded = question.replace(/\bshow me\b|(?<=\b(?:slide|screen|sign|text) )says?\b/gi, '');
  const [sight, sound] = [SIGHT.test(worded), SOUND.test(worded)];
  return { sight: sight || !sound, sound: sound || !sight };
}
