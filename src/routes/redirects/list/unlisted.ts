// The redirects of a route that history has no rows for, and that no export can therefore hold.
import { historyOf } from '../../../plugins/history'
import { keyPairs } from '../../records/ancestors'
import type { Route, Step } from '../../table/compile'

/** Whether a step's records are found under any parent, since their slugs' scope does not say which they have had. */
export const followsUnrecordedMoves = ({ model: { main }, parent, tree }: Step) =>
  historyOf(main)?.followsMoves === true &&
  [parent, tree].flatMap(keyPairs).some(([own]) => !main.scope.some(({ name }) => name === own))

/** Each completes the sentence "The export has no rules for ...". */
export function unlistedRedirects(routes: readonly Route[]): string[] {
  const kinds = routes.flatMap(({ name, pattern, custom, segments }) => [
    ...(pattern?.steps ?? []).flatMap((step) => [
      followsUnrecordedMoves(step) && `a move of a ${step.name} to another parent`,
      step.model.main.has('toParam') &&
        !step.model.main.has('hidesSlug') &&
        !historyOf(step.model.main) &&
        `an old title of a ${step.name}, which has no history`,
    ]),
    ...(pattern ? Object.keys(segments) : []).map(
      (param) => `a former value of :${param} in the route ${name}`,
    ),
    pattern &&
      custom &&
      `a current slug at ${pattern.text}, which the route ${name} redirects to its own path`,
  ])
  return [...new Set(kinds.filter((kind) => typeof kind === 'string'))]
}
