// Makes the pages' accent from any colour, so that text in it and on it stays readable.
import { formatHex, interpolate, parse, wcagContrast } from 'culori'
import type { Palette } from '../../indexer/site'

/** WCAG asks 4.5 for small text. */
const CONTRAST = 4.6
/** How much of the colour tints a background. */
const TINT = 0.1

/** From theme.css. `worst` is the background of text that is furthest from `surface`. */
const THEMES = [
  { surface: '#ffffff', worst: '#f1f3f6', ink: '#000000' },
  { surface: '#15171c', worst: '#1d2027', ink: '#ffffff' },
]

/** Null if the text is no CSS colour. Each theme gets it as much darker or lighter as it needs. */
export function paletteFor(text: string): Palette | null {
  const colour = formatHex(parse(text.trim().toLowerCase()))
  if (!colour) return null
  const [light, dark] = THEMES.map(({ surface, worst, ink }) => {
    const mix = (from: string, to: string, share: number): string => formatHex(interpolate([from, to])(share))
    const wash = mix(surface, colour, TINT)
    const shades = Array.from({ length: 51 }, (_, step) => mix(colour, ink, step / 50))
    return {
      wash,
      accent: shades.find((shade) => [wash, worst].every((back) => wcagContrast(shade, back) >= CONTRAST))!,
    }
  })
  return { accent: [light!.accent, dark!.accent], wash: [light!.wash, dark!.wash] }
}
