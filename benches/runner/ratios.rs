//! The times of the kernels under Pila and under some peers, and the ratios between them.

use crate::Result;
use crate::bench::Bench;
use crate::kernel::{Kernel, Program, Tag};
use crate::peer::Peer;
use crate::race::Rounds;
use crate::report::{self, Table};

/// `None` when there are no values.
pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0), |(sum, count), value| (sum + value.ln(), count + 1));
    (count > 0).then(|| (sum / f64::from(count)).exp())
}

/// The programs that a mean is taken over.
#[derive(Clone, Copy)]
pub enum Group {
    All,
    Base,
    ComputedAddresses,
    Integer,
}

impl Group {
    pub fn name(self) -> &'static str {
        match self {
            Group::All => "all kernels",
            Group::Base => "base machine",
            Group::ComputedAddresses => "base with computed addresses",
            Group::Integer => "integer kernels",
        }
    }

    fn holds(self, program: &Program) -> bool {
        match self {
            Group::All => true,
            Group::Base => program.has(Tag::Base),
            Group::ComputedAddresses => program.has(Tag::ComputedAddresses),
            Group::Integer => !program.has(Tag::Float) && !program.has(Tag::Objects),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Contender {
    Pila,
    Peer(Peer),
}

impl Contender {
    pub fn name(self) -> String {
        match self {
            Contender::Pila => "Pila".to_owned(),
            Contender::Peer(peer) => peer.to_string(),
        }
    }
}

pub struct Row<'a> {
    pub program: &'a Program,
    times: Vec<(Contender, f64)>,
}

impl Row<'_> {
    pub fn seconds(&self, contender: Contender) -> Option<f64> {
        self.times.iter().find(|&&(timed, _)| timed == contender).map(|&(_, seconds)| seconds)
    }

    /// The time of Pila over that of the fastest of `peers` that ran.
    pub fn over_best(&self, peers: &[Peer]) -> Option<f64> {
        peers.iter().filter_map(|&peer| self.ratio(Contender::Pila, peer)).reduce(f64::max)
    }

    /// The time of `contender` over that of `baseline`, if both ran.
    pub fn ratio(&self, contender: Contender, baseline: Peer) -> Option<f64> {
        Some(self.seconds(contender)? / self.seconds(Contender::Peer(baseline))?)
    }
}

pub struct Ratios<'a> {
    pub peers: Vec<Peer>,
    pub rows: Vec<Row<'a>>,
}

impl<'a> Ratios<'a> {
    /// Races each kernel under Pila, with these options, and under the usable ones of `peers`.
    pub fn measure(
        bench: &Bench,
        kernels: impl IntoIterator<Item = &'a Kernel>,
        options: &[&str],
        peers: &[Peer],
        rounds: Rounds,
    ) -> Result<Ratios<'a>> {
        let peers = bench.peers(peers);
        let mut rows = Vec::new();
        for kernel in kernels {
            let programs = kernel.programs.iter().map(|program| Ok(bench.pila(program).args(options)));
            let twins = peers.iter().map(|peer| peer.twin(kernel, &bench.products));
            let jobs = programs.chain(twins).collect::<Result<Vec<_>>>()?;
            let outcomes = bench.race(&kernel.name, &jobs, rounds)?;
            let (own, theirs) = outcomes.split_at(kernel.programs.len());
            for (program, outcome) in kernel.programs.iter().zip(own) {
                let mut times = vec![(Contender::Pila, outcome.seconds)];
                times.extend(
                    peers.iter().zip(theirs).map(|(&peer, twin)| (Contender::Peer(peer), twin.seconds)),
                );
                rows.push(Row { program, times });
            }
        }
        Ok(Ratios { peers, rows })
    }

    /// Pila, and then the peers.
    pub fn contenders(&self) -> Vec<Contender> {
        [Contender::Pila].into_iter().chain(self.peers.iter().map(|&peer| Contender::Peer(peer))).collect()
    }

    pub fn mean(&self, group: Group, contender: Contender, baseline: Peer) -> Option<f64> {
        geometric_mean(self.rows_of(group).filter_map(|row| row.ratio(contender, baseline)))
    }

    /// The program of `group` on which `contender` is furthest behind `baseline`, and the ratio there.
    pub fn worst(&self, group: Group, contender: Contender, baseline: Peer) -> Option<(&Program, f64)> {
        let ratios =
            self.rows_of(group).filter_map(|row| Some((row.program, row.ratio(contender, baseline)?)));
        ratios.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn rows_of(&self, group: Group) -> impl Iterator<Item = &Row<'a>> {
        self.rows.iter().filter(move |row| group.holds(row.program))
    }

    /// Prints every time, and then every ratio to the first peer.
    pub fn print(&self) {
        let contenders = self.contenders();
        let baseline = self.peers.first().copied();
        let rivals: Vec<_> = contenders
            .iter()
            .copied()
            .filter(|&c| baseline.is_some_and(|b| c != Contender::Peer(b)))
            .collect();

        let ratio_headings = rivals.iter().zip(baseline.iter().cycle());
        let ratio_headings = ratio_headings.map(|(rival, baseline)| format!("{} / {baseline}", rival.name()));
        let mut table = Table::new("Kernel", contenders.iter().map(|c| c.name()).chain(ratio_headings));
        for row in &self.rows {
            let times = row.times.iter().map(|&(_, seconds)| report::time(seconds));
            let ratios = rivals.iter().filter_map(|&rival| row.ratio(rival, baseline?)).map(report::ratio);
            table.row(row.program.name(), times.chain(ratios));
        }
        table.print();
        if let Some(baseline) = baseline {
            self.print_summary(&rivals, baseline);
        }
    }

    fn print_summary(&self, rivals: &[Contender], baseline: Peer) {
        let mut table = Table::new(&format!("Time over {baseline}"), rivals.iter().map(|rival| rival.name()));
        for group in [Group::All, Group::Base, Group::ComputedAddresses] {
            let means = rivals.iter().filter_map(|&rival| self.mean(group, rival, baseline));
            let count = self.rows_of(group).count();
            table.row(format!("Geometric mean, {} ({count})", group.name()), means.map(report::ratio));
        }
        let worst = rivals.iter().filter_map(|&rival| self.worst(Group::Integer, rival, baseline));
        let cells = worst.map(|(program, ratio)| format!("{} ({})", report::ratio(ratio), program.name()));
        table.row("Worst integer kernel", cells);
        table.print();
    }
}
