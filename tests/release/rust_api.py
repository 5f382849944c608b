"""Turns rustdoc's JSON into Rust that compiles only while every item in it stays compatible.

An item becomes a function with the released signature that hands its arguments on. Whatever this
cannot express raises an exception, so nothing is left out in silence.
"""

import re

PRELUDE = """AsRef Box Clone Copy Default DoubleEndedIterator Eq ExactSizeIterator Extend Fn FnMut
FnOnce From FromIterator Into IntoIterator Iterator Option Ord PartialEq PartialOrd Send Sized
String Sync TryFrom Unpin Vec"""

# Stable Rust cannot name these, or no program can depend on them.
UNPROMISED = {"Drop", "Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}

NO_GENERICS = {"params": [], "where_predicates": []}


def tagged(value):
    """The name and the content of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def angled(parts):
    return f"<{', '.join(parts)}>" if parts else ""


def named_lifetimes(text, name):
    """Gives this name to every elided lifetime."""
    return re.sub(r"&(?!')", f"&{name} ", re.sub(r"'_\b", name, text))


class Api:
    def __init__(self, crate):
        self.crate = crate
        root = self.item(crate["root"])["inner"]["module"]["items"]
        exports = [self.item(id)["inner"]["use"] for id in root]
        self.names = {export["id"]: export["name"] for export in exports}
        self.self_type = None
        self.done = set()

    def item(self, id):
        return self.crate["index"][str(id)]

    def path(self, path, constraints=()):
        name = self.names.get(path["id"])
        if name is None:
            crate, module, *_, name = full = self.crate["paths"][str(path["id"])]["path"]
            if crate not in ("std", "core", "alloc"):
                raise NotImplementedError(f"users cannot name {'::'.join(full)}")
            if name not in PRELUDE.split():
                name = f"std::{module}::{'atomic::' * ('atomic' in full)}{name}"
        return name + self.arguments(path["args"], constraints)

    def arguments(self, arguments, constraints=()):
        if arguments is None:
            return angled(constraints)
        kind, inner = tagged(arguments)
        if kind == "parenthesized":
            return f"({', '.join(map(self.type, inner['inputs']))}){self.output(inner)}"
        parts = [it.get("lifetime") or self.type(it["type"]) for it in inner["args"]]
        for it in inner["constraints"]:
            if equal := it["binding"].get("equality"):
                parts.append(f"{it['name']} = {self.type(equal['type'])}")
            else:
                parts.append(f"{it['name']}: {self.bounds(it['binding']['constraint'])}")
        return angled([*parts, *constraints])

    def output(self, signature):
        return f" -> {self.type(signature['output'])}" if signature["output"] else ""

    def bounds(self, bounds):
        def bound(kind, inner):
            if kind == "trait_bound":
                binder = angled([it["name"] for it in inner["generic_params"]])
                maybe = "?" * (inner["modifier"] == "maybe")
                return f"{binder and f'for{binder} '}{maybe}{self.path(inner['trait'])}"
            if kind == "use":
                return f"use<{', '.join(tagged(it)[1] for it in inner)}>"
            return inner

        return " + ".join(bound(*tagged(it)) for it in bounds)

    def type(self, type):
        match tagged(type):
            case "generic", "Self":
                return self.self_type
            case (("generic" | "primitive"), name):
                return name
            case "resolved_path", path:
                return self.path(path)
            case "borrowed_ref", it:
                lifetime = f"{it['lifetime']} " if it["lifetime"] else ""
                return f"&{lifetime}{'mut ' * it['is_mutable']}{self.type(it['type'])}"
            case "slice", element:
                return f"[{self.type(element)}]"
            case "array", it:
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "tuple", parts:
                return f"({', '.join(map(self.type, parts))}{',' * (len(parts) == 1)})"
            case "impl_trait", bounds:
                return f"impl {self.bounds(bounds)}"
        raise NotImplementedError(type)

    def generics(self, *scopes):
        """The lifetimes, the type parameters and the `where` clause."""
        lifetimes, types, clauses = [], [], []
        for scope in scopes:
            for parameter in scope["params"]:
                name, (kind, inner) = parameter["name"], tagged(parameter["kind"])
                if kind == "lifetime":
                    lifetimes.append(name)
                    clauses += [f"{name}: {other}" for other in inner["outlives"]]
                elif not inner["is_synthetic"]:
                    types.append(name)
                    clauses += [f"{name}: {self.bounds([it])}" for it in inner["bounds"]]
            for predicate in scope["where_predicates"]:
                it = predicate["bound_predicate"]
                clauses.append(f"{self.type(it['type'])}: {self.bounds(it['bounds'])}")
        return lifetimes, types, f" where {', '.join(clauses)}" if clauses else ""

    def check(self, name, signature, body, *scopes, const=False):
        lifetimes, types, clause = self.generics(*scopes)
        lifetimes += ["'this"] * ("'this" in signature)
        name = "_".join(re.findall(r"\w+", name))
        head = f"{'const ' * const}fn {name}{angled(lifetimes + types)}"
        return f"{head}{signature}{clause} {{ {body} }}"

    def function(self, path, function, outer=NO_GENERICS):
        signature, own = function["sig"], function["generics"]
        inputs = {name: self.type(type) for name, type in signature["inputs"]}
        output = self.output(signature)
        if re.match(r"&(?!')", inputs.get("self", "")) and re.search(r"&|'_|impl", output):
            inputs["self"] = inputs["self"].replace("&", "&'this ", 1)
            output = named_lifetimes(output, "'this")
        inputs = {"this" if name == "self" else name: type for name, type in inputs.items()}
        types = angled(self.generics(own)[1])
        return self.check(
            path,
            f"({', '.join(f'{name}: {type}' for name, type in inputs.items())}){output}",
            f"{path}{types and '::' + types}({', '.join(inputs)})",
            outer,
            own,
            const=function["header"]["is_const"],
        )

    def members(self, owner, block):
        for member in map(self.item, block["items"]):
            path = f"{owner}::{member['name']}"
            match tagged(member["inner"]):
                case "function", function:
                    yield self.function(path, function, block["generics"])
                case "assoc_const", constant:
                    type = named_lifetimes(self.type(constant["type"]), "'static")
                    yield f"const {owner}_{member['name']}: {type} = {path};"
                case other:
                    raise NotImplementedError(other)

    def traits(self, block):
        """A value can be returned as `impl Trait` only if it implements the trait."""
        associated = [
            f"{member['name']} = {self.type(member['inner']['assoc_type']['type'])}"
            for member in map(self.item, block["items"])
            if "assoc_type" in member["inner"]
        ]
        return self.path(block["trait"], associated)

    def implementations(self, owner, inner, own_type):
        plain = set()
        for id in inner["impls"]:
            block = self.item(id)["inner"]["impl"]
            if id in self.done or block["blanket_impl"] or block["is_negative"]:
                continue
            self.self_type = self.type(block["for"])
            if block["trait"] is None:
                yield from self.members(owner, block)
            elif block["trait"]["path"].split("::")[-1] not in UNPROMISED:
                trait = self.traits(block)
                _, types, clause = self.generics(block["generics"])
                is_own = block["for"].get("resolved_path", {}).get("id") in self.names
                if is_own and not (types or clause or "<" in trait):
                    plain.add(trait)
                else:
                    name = re.sub(r"std::\w+::|'\w+", "", f"{self.self_type} is {trait}")
                    signature = f"(this: {self.self_type}) -> impl {trait}"
                    signature = named_lifetimes(signature, "'this")
                    yield self.check(
                        name.replace("&", "ref "), signature, "this", block["generics"]
                    )
            self.done.add(id)
        signature = f"(this: {own_type}) -> impl {' + '.join(sorted(plain))}"
        yield self.check(f"{owner} traits", signature, "this", inner["generics"])

    def variants(self, owner, item, own_type):
        enum = item["inner"]["enum"]
        variants = [self.item(id) for id in enum["variants"]]
        for variant in variants:
            path = f"{owner}::{variant['name']}"
            kind, fields = tagged(variant["inner"]["variant"]["kind"])
            if kind == "struct":
                raise NotImplementedError(path)
            types = [self.type(self.item(id)["inner"]["struct_field"]) for id in fields or ()]
            inputs = ", ".join(f"v{n}: {type}" for n, type in enumerate(types))
            values = ", ".join(f"v{n}" for n in range(len(types)))
            body = f"{path}({values})" if types else path
            yield self.check(path, f"({inputs}) -> {own_type}", body, enum["generics"])
        if "non_exhaustive" not in item["attrs"] and not enum["has_stripped_variants"]:
            arms = " | ".join(f"{owner}::{variant['name']} {{ .. }}" for variant in variants)
            body = f"match this {{ {arms} => {{}} }}"
            yield self.check(f"{owner} exhaustive", f"(this: {own_type})", body, enum["generics"])

    def fields(self, owner, item, own_type):
        struct = item["inner"]["struct"]
        kind, shape = tagged(struct["kind"])
        ids = shape["fields"] if kind == "plain" else shape or []
        fields = [self.item(id) for id in ids if id is not None]
        for field in fields:
            name, type = field["name"], self.type(field["inner"]["struct_field"])
            signature = f"(this: {own_type}) -> {type}"
            yield self.check(f"{owner} field {name}", signature, f"this.{name}", struct["generics"])
        is_closed = shape["has_stripped_fields"] if kind == "plain" else None in ids
        if not is_closed and "non_exhaustive" not in item["attrs"]:
            values = ", ".join(f"{field['name']}: this.{field['name']}" for field in fields)
            signature, body = f"(this: {own_type}) -> {own_type}", f"{owner} {{ {values} }}"
            yield self.check(f"{owner} literal", signature, body, struct["generics"])

    def export(self, id, name):
        item = self.item(id)
        kind, inner = tagged(item["inner"])
        if kind == "function":
            return [self.function(f"wordriffle::{name}", inner)]
        lifetimes, types, _ = self.generics(inner["generics"])
        own_type = name + angled(lifetimes + types)
        if kind == "type_alias":
            signature = f"(this: {own_type}) -> {self.type(inner['type'])}"
            return [self.check(f"{name} alias", signature, "this", inner["generics"])]
        parts = {"enum": self.variants, "struct": self.fields}[kind]
        return [*parts(name, item, own_type), *sorted(self.implementations(name, inner, own_type))]


def source(crate):
    api = Api(crate)
    version = crate["crate_version"]
    lines = [
        f"//! The API of release {version}, written by `tests/release/record.py`. Do not edit."
    ]
    for id, name in sorted(api.names.items(), key=lambda export: export[1]):
        lines += ["", f"use wordriffle::{name};", *api.export(id, name)]
    return "\n".join(lines) + "\n"
