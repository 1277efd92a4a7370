// The differences between two versions of a plan. Saving, undoing, merging with a colleague's
// revision, comparing revisions and asking "what if" all rest on these.
//
// A change is `{list, id, field, from, to}`. Without `list` it is to a field of the project itself;
// without `field` it adds or removes a whole item of the list.

const LISTS = ["activities", "risks", "resources"];
const SET_BY_THE_SERVICE = new Set(
  `id revision activity_count deadline_defaulted deadline_period deadline_date active_policy
   format_version created_at updated_at`.split(/\s+/),
);

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
const fieldsOf = (one, other) => [...new Set([...Object.keys(one), ...Object.keys(other)])];
const own = (object, name) => (Object.hasOwn(object, name) ? object[name] : undefined);

export const byId = (items) => new Map((items ?? []).map((item) => [item.id, item]));

function isSame(one, other) {
  if ((one ?? null) === (other ?? null)) return true;
  if (!one || !other || typeof one !== "object" || typeof other !== "object") return false;
  return fieldsOf(one, other).every((name) => isSame(own(one, name), own(other, name)));
}

function changedFields(before, after, place) {
  return fieldsOf(before, after)
    .filter((field) => place || !(LISTS.includes(field) || SET_BY_THE_SERVICE.has(field)))
    .filter((field) => !isSame(before[field], after[field]))
    .map((field) => ({ ...place, field, from: before[field], to: after[field] }));
}

export function changesBetween(before, after) {
  const inList = (list) => {
    const [old, current] = [byId(before[list]), byId(after[list])];
    return [...new Set([...old.keys(), ...current.keys()])].flatMap((id) => {
      const [from, to] = [old.get(id), current.get(id)];
      if (from === to) return [];
      return from && to ? changedFields(from, to, { list, id }) : { list, id, from, to };
    });
  };
  return [...changedFields(before, after), ...LISTS.flatMap(inList)];
}

/** `source` is where the changes were made. It gives any changed item that `plan` has lost. */
export function withChanges(plan, changes, source = plan) {
  const result = { ...plan };
  for (const [list, some] of Map.groupBy(changes, (change) => change.list)) {
    if (!list) {
      for (const { field, to } of some) result[field] = to;
      continue;
    }
    const [items, spare] = [byId(plan[list]), byId(source[list])];
    for (const { id, field, to } of some) {
      if (field) items.set(id, { ...(items.get(id) ?? spare.get(id)), [field]: to });
      else if (to) items.set(id, to);
      else items.delete(id);
    }
    result[list] = [...items.values()];
  }
  return result;
}

/** Those of `mine` that would overrule one of `theirs`. */
export function clashes(mine, theirs) {
  const itemOf = ({ list, id }) => `${list} ${id}`;
  const byItem = Map.groupBy(theirs, itemOf);
  const overrules = (one) => (other) =>
    (!one.field || !other.field || one.field === other.field) && !isSame(one.to, other.to);
  return mine.filter((one) => byItem.get(itemOf(one))?.some(overrules(one)));
}

/** A merge patch merges objects, so it must name the fields that the new value has dropped. */
function replacing(from, to) {
  if (!isObject(from) || !isObject(to)) return to ?? null;
  const inner = (name) => [name, replacing(own(from, name), own(to, name))];
  return Object.fromEntries(fieldsOf(from, to).map(inner));
}

/** The JSON merge patch that makes these changes. */
export function patchOf(changes) {
  const merged = (some) =>
    some[0].field
      ? Object.fromEntries(some.map(({ field, from, to }) => [field, replacing(from, to)]))
      : (some[0].to ?? null);
  const patch = {};
  for (const [list, some] of Map.groupBy(changes, (change) => change.list)) {
    const items = [...Map.groupBy(some, ({ id }) => id)].map(([id, all]) => [id, merged(all)]);
    Object.assign(patch, list ? { [list]: Object.fromEntries(items) } : merged(some));
  }
  return patch;
}

/** The plan after a patch of the service's making. */
export function patched(plan, patch) {
  const merged = (target, change) => {
    if (!isObject(change)) return change;
    const old = isObject(target) ? target : {};
    const inner = (name) => [
      name,
      Object.hasOwn(change, name) ? merged(own(old, name), change[name]) : old[name],
    ];
    return Object.fromEntries(
      fieldsOf(old, change)
        .map(inner)
        .filter(([, value]) => value !== null),
    );
  };
  const result = merged(plan, patch);
  for (const list of LISTS.filter((name) => isObject(patch[name]))) {
    const items = byId(plan[list]);
    for (const [id, change] of Object.entries(patch[list])) {
      if (change) items.set(id, { ...merged(items.get(id), change), id });
      else items.delete(id);
    }
    result[list] = [...items.values()];
  }
  return result;
}
