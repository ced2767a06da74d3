// Revised Romanization, which follows the sound: 신라 is silla.
// koroman is bundled, since its CommonJS entry requires an ES module, which AWS Lambda's Node refuses.
import { romanize } from 'koroman'
import type { Spelling } from './rules'

export const korean: Spelling = (words) => words.replace(/[가-힣]+/g, (word) => romanize(word))
