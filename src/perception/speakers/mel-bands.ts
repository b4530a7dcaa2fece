import FFT from 'fft.js';
import { SAMPLE_RATE } from '../../domain/recording.js';

export const MEL_BANDS = 80;
const [FRAME_SAMPLES, HOP_SAMPLES, FFT_SIZE] = [400, 160, 512];
const PRE_EMPHASIS = 0.97;
const LOWEST_HZ = 20;
/** The epsilon of a 32-bit float, as in Kaldi. */
const ENERGY_FLOOR = 2 ** -23;

const POVEY_WINDOW = Float64Array.from(
  { length: FRAME_SAMPLES },
  (_, i) => (0.5 - 0.5 * Math.cos((2 * Math.PI * i) / (FRAME_SAMPLES - 1))) ** 0.85,
);

const melOf = (hz: number): number => 1127 * Math.log1p(hz / 700);

/** Triangles of equal width on the mel scale, each as the spectrum's bins under it. */
const FILTERS = Array.from({ length: MEL_BANDS }, (_, band) => {
  const step = (melOf(SAMPLE_RATE / 2) - melOf(LOWEST_HZ)) / (MEL_BANDS + 1);
  const centre = melOf(LOWEST_HZ) + (band + 1) * step;
  return Array.from({ length: FFT_SIZE / 2 }, (_, bin) => ({
    bin,
    weight: 1 - Math.abs(melOf((bin * SAMPLE_RATE) / FFT_SIZE) - centre) / step,
  })).filter(({ weight }) => weight > 0);
});

/** Kaldi's log filter banks, frame after frame, less each band's mean: what the voice model was trained on. */
export function melBands(samples: Float32Array): Float32Array {
  const frames = Math.max(0, 1 + Math.floor((samples.length - FRAME_SAMPLES) / HOP_SAMPLES));
  const bands = new Float32Array(frames * MEL_BANDS);
  const means = new Float64Array(MEL_BANDS);
  const fft = new FFT(FFT_SIZE);
  const [shaped, spectrum] = [new Float64Array(FFT_SIZE), new Float64Array(2 * FFT_SIZE)];
  for (let frame = 0; frame < frames; frame++) {
    shape(samples.subarray(frame * HOP_SAMPLES, frame * HOP_SAMPLES + FRAME_SAMPLES), shaped);
    fft.realTransform(spectrum, shaped);
    for (const [band, filter] of FILTERS.entries()) {
      let energy = 0;
      for (const { bin, weight } of filter)
        energy += weight * ((spectrum[2 * bin] as number) ** 2 + (spectrum[2 * bin + 1] as number) ** 2);
      const level = Math.log(Math.max(energy, ENERGY_FLOOR));
      bands[frame * MEL_BANDS + band] = level;
      means[band] = (means[band] as number) + level / frames;
    }
  }
  return bands.map((level, i) => level - (means[i % MEL_BANDS] as number));
}

function shape(frame: Float32Array, shaped: Float64Array): void {
  let offset = 0;
  for (const sample of frame) offset += sample / FRAME_SAMPLES;
  let previous = (frame[0] as number) - offset;
  for (let i = 0; i < FRAME_SAMPLES; i++) {
    const sample = (frame[i] as number) - offset;
    shaped[i] = (sample - PRE_EMPHASIS * previous) * (POVEY_WINDOW[i] as number);
    previous = sample;
  }
}
