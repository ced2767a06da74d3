// Conditions that a filter of our SQL can hold in place of a value.

/** Any value but this one. */
export class Not {
  constructor(readonly value: unknown) {}
}

/** From `low` up to, but not including, `high`. Without `low`, anything below `high`. */
export class Range {
  constructor(
    readonly low: unknown,
    readonly high: unknown,
  ) {}
}

/** A text that has these parts in their order, with anything between them. */
export class Like {
  constructor(readonly parts: readonly string[]) {}
}
