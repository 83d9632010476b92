//! The grammar of a module: directives, variables, kernels and statements.

use super::decode::{self, Argument};
use super::lex::{Tokens, invalid};
use super::scope::{Scope, Symbol, Symbols};
use super::{Instruction, Kernel, Module, Op, Pc, Register, Space, Special, Type, flow};
use crate::error::require;
use crate::timing::Cost;
use crate::{Result, config};

/// The alignment of dynamic shared memory.
const DYNAMIC_SHARED_ALIGN: u32 = 16;

pub fn module(text: &str) -> Result<Module> {
    let mut tokens = Tokens::new(text);
    items(text, &mut tokens).map_err(|error| error.at(&format!("PTX line {}", tokens.last_line)))
}

fn items(text: &str, tokens: &mut Tokens) -> Result<Module> {
    tokens.expect(".version")?;
    let version = config::version(tokens.take()).ok_or_else(|| invalid("bad version"))?;
    tokens.expect(".target")?;
    let target = tokens.take().strip_prefix("sm_").and_then(|number| number.parse().ok());
    let target = target.ok_or_else(|| invalid("unknown target"))?;
    tokens.expect(".address_size")?;
    tokens.expect("64")?;

    let mut module =
        Module { text: text.to_owned(), version, target, kernels: Vec::new(), tables: Vec::new() };
    let mut symbols = Symbols::default();
    loop {
        match tokens.take() {
            "" => return Ok(module),
            ".visible" | ".weak" | ".extern" | ";" => {}
            ".entry" => module.kernels.push(kernel(tokens, &symbols)?),
            ".shared" => {
                let Variable { name, bytes, align, .. } = variable(tokens)?;
                let sized = Symbol::Shared { bytes, align };
                symbols.insert(name, if bytes == 0 { Symbol::DynamicShared } else { sized });
            }
            ".global" => {
                let (name, offset) = table(tokens, &mut module.tables)?;
                symbols.insert(name, Symbol::Address(Space::Table.window() + offset as u64));
            }
            other => return Err(invalid(format!("the simulator lacks `{other}`"))),
        }
    }
}

struct Variable<'a> {
    name: &'a str,
    ty: Type,
    bytes: usize,
    align: usize,
}

fn variable<'a>(tokens: &mut Tokens<'a>) -> Result<Variable<'a>> {
    let align = if tokens.eat(".align") { tokens.number()? as usize } else { 1 };
    let ty = declared_type(tokens)?;
    // What a pointer parameter promises about its target changes nothing here.
    if tokens.eat(".ptr") {
        tokens.eat(".global");
        if tokens.eat(".align") {
            tokens.number()?;
        }
    }
    let name = tokens.take();
    let mut bytes = ty.bytes();
    while tokens.eat("[") {
        bytes *= tokens.list("]", Tokens::number)?.first().map_or(0, |&len| len as usize);
    }
    Ok(Variable { name, ty, bytes, align: align.max(ty.bytes()) })
}

fn declared_type(tokens: &mut Tokens) -> Result<Type> {
    let name = tokens.take();
    let ty = name.strip_prefix('.').and_then(Type::parse);
    ty.ok_or_else(|| invalid(format!("unknown type `{name}`")))
}

/// Appends a module variable to `tables`, and returns its name and offset.
fn table<'a>(tokens: &mut Tokens<'a>, tables: &mut Vec<u8>) -> Result<(&'a str, usize)> {
    let Variable { name, ty, bytes, align } = variable(tokens)?;
    let values = match (tokens.eat("="), tokens.eat("{")) {
        (true, true) => tokens.list("}", Tokens::number)?,
        (true, false) => vec![tokens.number()?],
        (false, _) => Vec::new(),
    };
    let offset = tables.len().next_multiple_of(align);
    tables.resize(offset, 0);
    tables.extend(values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(ty.bytes())));
    tables.resize(offset + bytes, 0);
    Ok((name, offset))
}

fn kernel<'a>(tokens: &mut Tokens<'a>, module: &Symbols<'a>) -> Result<Kernel> {
    let mut scope = Scope::new(tokens.take(), module);
    tokens.expect("(")?;
    let mut end = 0usize;
    scope.kernel.parameters = tokens.list(")", |tokens| {
        tokens.expect(".param")?;
        let Variable { name, bytes, align, .. } = variable(tokens)?;
        let start = end.next_multiple_of(align);
        scope.declare(name, Symbol::Address(start as u64));
        end = start + bytes;
        Ok(start..end)
    })?;
    require!(end <= 4096, InvalidPtx, "{end} bytes of parameters, where 4096 are allowed");
    scope.kernel.max_threads = launch_bounds(tokens)?;

    scope.blocks.push(Symbols::default());
    while scope.blocks.len() > 1 {
        statement(tokens, &mut scope)?;
    }
    let (line, cost) = (tokens.last_line, Cost::of("exit"));
    scope.kernel.code.push(Instruction {
        op: Op::Exit,
        guard: None,
        line,
        cost,
        is_counted: false,
    });
    flow::link(&mut scope)?;

    let mut kernel = scope.kernel;
    if kernel.specials.iter().any(|&(_, special)| special == Special::DynamicShared) {
        kernel.static_shared_bytes =
            kernel.static_shared_bytes.next_multiple_of(DYNAMIC_SHARED_ALIGN);
    }
    Ok(kernel)
}

/// Takes the directives before a kernel's body, and its brace. Returns the most threads in a block.
fn launch_bounds(tokens: &mut Tokens) -> Result<Option<u32>> {
    let mut max_threads = None;
    loop {
        match tokens.take() {
            "{" => return Ok(max_threads),
            ".maxntid" => {
                let mut threads = tokens.number()?;
                while tokens.eat(",") {
                    threads = threads.saturating_mul(tokens.number()?);
                }
                max_threads = Some(threads.try_into().unwrap_or(u32::MAX));
            }
            // These guide ptxas, which reads them for itself.
            ".minnctapersm" | ".maxnreg" => drop(tokens.number()?),
            other => return Err(invalid(format!("expected `{{`, found `{other}`"))),
        }
    }
}

fn statement<'a>(tokens: &mut Tokens<'a>, scope: &mut Scope<'a, '_>) -> Result {
    match tokens.take() {
        "" => return Err(invalid("the kernel has no closing brace")),
        ";" => {}
        "{" => scope.blocks.push(Symbols::default()),
        "}" => drop(scope.blocks.pop()),
        ".reg" => {
            declared_type(tokens)?;
            tokens.list(";", |tokens| registers(tokens, scope))?;
        }
        ".shared" => {
            let Variable { name, bytes, align, .. } = variable(tokens)?;
            let address = scope.allocate_shared(bytes, align);
            scope.declare(name, Symbol::Address(address));
        }
        ".local" => {
            let Variable { name, bytes, align, .. } = variable(tokens)?;
            let address = scope.kernel.local_bytes.next_multiple_of(align);
            scope.kernel.local_bytes = address + bytes;
            scope.declare(name, Symbol::Address(address as u64));
        }
        ".pragma" => {
            let mask = tokens.take().trim_matches('"').strip_prefix("used_bytes_mask ");
            scope.used_bytes = mask.map(|mask| Tokens::new(mask).number()).transpose()?;
        }
        "@" => {
            let expected = !tokens.eat("!");
            let predicate = scope.register(tokens.take());
            let predicate = predicate.ok_or_else(|| invalid("the guard is no register"))?;
            instruction(tokens.take(), Some((predicate, expected)), tokens, scope)?;
        }
        label if tokens.eat(":") => {
            if tokens.eat(".branchtargets") {
                scope.jump_tables.insert(label, tokens.list(";", |tokens| Ok(tokens.take()))?);
            } else {
                let earlier = scope.labels.insert(label, scope.kernel.code.len() as Pc);
                require!(earlier.is_none(), InvalidPtx, "the label `{label}` comes twice");
            }
        }
        opcode => instruction(opcode, None, tokens, scope)?,
    }
    Ok(())
}

fn registers<'a>(tokens: &mut Tokens<'a>, scope: &mut Scope<'a, '_>) -> Result {
    let name = tokens.take();
    let symbol = if tokens.eat("<") {
        let count = tokens.number()? as u32;
        tokens.expect(">")?;
        Symbol::Registers { first: scope.allocate_registers(count), count }
    } else {
        Symbol::Register(scope.allocate_registers(1))
    };
    scope.declare(name, symbol);
    Ok(())
}

fn instruction<'a>(
    opcode: &str,
    guard: Option<(Register, bool)>,
    tokens: &mut Tokens<'a>,
    scope: &mut Scope<'a, '_>,
) -> Result {
    let (line, cost) = (tokens.last_line, Cost::of(opcode));
    let arguments = tokens.list(";", argument)?;
    for (step, op) in decode::decode(opcode, &arguments, scope)?.into_iter().enumerate() {
        scope.kernel.code.push(Instruction { op, guard, line, cost, is_counted: step == 0 });
    }
    Ok(())
}

fn argument<'a>(tokens: &mut Tokens<'a>) -> Result<Argument<'a>> {
    if tokens.peek().starts_with(|c: char| c == '-' || c.is_ascii_digit()) {
        return Ok(Argument::Number(tokens.number()?));
    }
    Ok(match tokens.take() {
        "{" => Argument::Vector(tokens.list("}", argument)?),
        "[" => {
            let base = Box::new(argument(tokens)?);
            let offset = if tokens.eat("+") { tokens.number()? } else { 0 };
            tokens.expect("]")?;
            Argument::Address(base, offset)
        }
        name if tokens.eat("|") => Argument::Pair(name, tokens.take()),
        name => Argument::Name(name),
    })
}
