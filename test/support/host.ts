// A host that follows the first matching rule of `routes.redirects`.

export function ruleFor(rules, target) {
  const [path, query = ''] = target.split('?')
  return rules.find(({ from, prefix }) => {
    const [own, params] = from.split('?')
    if (params) return own === path && params.split('&').every((param) => query.split('&').includes(param))
    return own === path || (prefix && path.startsWith(`${own}/`))
  })
}

/** Where a visitor ends up: a path, or 410. */
export function follow(rules, path, hops = 0) {
  const rule = ruleFor(rules, path)
  if (!rule || hops > 40) return rule ? 'a circle' : path
  return rule.to
    ? follow(rules, rule.to + (rule.prefix ? path.slice(rule.from.length) : ''), hops + 1)
    : rule.status
}
