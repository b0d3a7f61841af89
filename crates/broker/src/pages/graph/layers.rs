//! Arranges a directed graph in columns, so that edges run left to right and seldom cross.

/// How many times the columns are sorted, each way.
const SWEEPS: usize = 4;

#[derive(Debug)]
pub(super) struct Layers {
    /// Each column's slots from the top. A slot below the number of nodes is that node. Any other is
    /// a gap that one long edge passes through.
    pub(super) columns: Vec<Vec<usize>>,
    /// Each edge's slots from left to right, which is backwards for one that closes a cycle.
    pub(super) routes: Vec<Vec<usize>>,
}

/// No edge may lead from a node to itself.
pub(super) fn arrange(nodes: usize, edges: &[(usize, usize)]) -> Layers {
    let rank = ranks(nodes, edges);
    let forward = edges.iter().map(|&(from, to)| match rank[from] < rank[to] {
        true => (from, to),
        false => (to, from),
    });
    let forward = Vec::from_iter(forward);
    let mut column_of = depths(&rank, &forward);

    let routes = Vec::from_iter(forward.iter().map(|&(from, to)| {
        let first_gap = column_of.len();
        column_of.extend(column_of[from] + 1..column_of[to]);
        Vec::from_iter(
            [from]
                .into_iter()
                .chain(first_gap..column_of.len())
                .chain([to]),
        )
    }));
    let mut columns = vec![Vec::new(); column_of.iter().max().map_or(0, |last| last + 1)];
    for (slot, column) in column_of.iter().enumerate() {
        columns[*column].push(slot);
    }
    untangle(&mut columns, &routes, column_of.len());
    Layers { columns, routes }
}

/// Each node's place in an order that only edges in cycles go against.
fn ranks(nodes: usize, edges: &[(usize, usize)]) -> Vec<usize> {
    let mut unfollowed = vec![Vec::new(); nodes];
    for &(from, to) in edges {
        unfollowed[from].push(to);
    }
    let (mut is_seen, mut rank, mut left) = (vec![false; nodes], vec![0; nodes], nodes);
    for start in 0..nodes {
        let mut path = Vec::from_iter((!is_seen[start]).then_some(start));
        while let Some(&node) = path.last() {
            is_seen[node] = true;
            match unfollowed[node].pop() {
                Some(next) => path.extend((!is_seen[next]).then_some(next)),
                None => {
                    left -= 1;
                    rank[node] = left;
                    path.pop();
                }
            }
        }
    }
    rank
}

/// Each node's column: after all that lead to it, and then as near as it can be to what it leads to.
fn depths(rank: &[usize], forward: &[(usize, usize)]) -> Vec<usize> {
    let mut edges = forward.to_vec();
    edges.sort_by_key(|(from, _)| rank[*from]);
    let mut depth = vec![0; rank.len()];
    for &(from, to) in &edges {
        depth[to] = depth[to].max(depth[from] + 1);
    }
    for leaving in edges.chunk_by(|a, b| a.0 == b.0).rev() {
        let nearest = leaving.iter().map(|(_, to)| depth[*to]).min();
        depth[leaving[0].0] = nearest.map_or(0, |column| column - 1);
    }
    depth
}

/// Sorts each column by the mean place of its slots' neighbours in the column beside it.
fn untangle(columns: &mut [Vec<usize>], routes: &[Vec<usize>], slots: usize) {
    let (mut before, mut after) = (vec![Vec::new(); slots], vec![Vec::new(); slots]);
    for step in routes.iter().flat_map(|route| route.windows(2)) {
        after[step[0]].push(step[1]);
        before[step[1]].push(step[0]);
    }
    let mut place = vec![0.0; slots];
    let mut sort = |column: &mut Vec<usize>, neighbours: &[Vec<usize>]| {
        let mean = |slot: &usize| match &neighbours[*slot][..] {
            [] => place[*slot],
            some => some.iter().map(|it| place[*it]).sum::<f64>() / some.len() as f64,
        };
        column.sort_by(|a, b| mean(a).total_cmp(&mean(b)));
        for (index, slot) in column.iter().enumerate() {
            place[*slot] = (index as f64 + 0.5) / column.len() as f64;
        }
    };
    for _ in 0..SWEEPS {
        columns.iter_mut().for_each(|column| sort(column, &before));
        columns
            .iter_mut()
            .rev()
            .for_each(|column| sort(column, &after));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_every_graph_of_four_nodes_each_edge_steps_one_column_at_a_time() {
        let pairs = (0..4).flat_map(|from| (0..4).map(move |to| (from, to)));
        let pairs = Vec::from_iter(pairs.filter(|(from, to)| from != to));
        for chosen in 0..1 << pairs.len() {
            let edges = pairs
                .iter()
                .enumerate()
                .filter(|(bit, _)| chosen >> bit & 1 == 1);
            let edges = Vec::from_iter(edges.map(|(_, edge)| *edge));
            let Layers { columns, routes } = arrange(4, &edges);
            let column = |slot: usize| columns.iter().position(|it| it.contains(&slot));
            for (route, (from, to)) in routes.iter().zip(&edges) {
                let ends = (&route[0], &route[route.len() - 1]);
                assert!(ends == (from, to) || ends == (to, from), "{edges:?}");
                let is_step = |it: &[usize]| column(it[0]).map(|at| at + 1) == column(it[1]);
                assert!(route.windows(2).all(is_step), "{edges:?}");
            }
        }
    }

    #[test]
    fn edges_that_need_not_cross_do_not() {
        let layers = arrange(4, &[(0, 3), (1, 2)]);
        assert_eq!(layers.columns, [[0, 1], [3, 2]]);
    }
}
