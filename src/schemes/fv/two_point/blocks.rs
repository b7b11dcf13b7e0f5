//! The Jacobian of several coupled equations with two-point fluxes, as dense blocks.

use super::Link;

/// A matrix with `width` unknowns at each site, numbered site by site. Each block is stored row by row.
#[derive(Clone, Debug)]
pub(crate) struct Blocks {
    pub width: usize,
    /// One block for each site.
    pub diagonal: Vec<f64>,
    /// Two for each link: the rows of its first end in the columns of its second, and the reverse.
    pub across: Vec<f64>,
}

impl Blocks {
    pub fn new(width: usize, sites: usize, links: usize) -> Self {
        let area = width * width;
        Self { width, diagonal: vec![0.0; sites * area], across: vec![0.0; 2 * links * area] }
    }

    pub fn clear(&mut self) {
        self.diagonal.fill(0.0);
        self.across.fill(0.0);
    }

    /// The derivative of the equation `row` of a site by the unknown `column` of the same site.
    #[inline]
    pub fn at_site(&mut self, site: usize, row: usize, column: usize) -> &mut f64 {
        &mut self.diagonal[(site * self.width + row) * self.width + column]
    }

    /// The derivative of the equation `row` at one `end` of a link by the unknown `column` at the other.
    #[inline]
    pub fn at_link(&mut self, link: usize, end: usize, row: usize, column: usize) -> &mut f64 {
        &mut self.across[((2 * link + end) * self.width + row) * self.width + column]
    }

    /// Makes the `chosen` rows those of the identity.
    pub fn replace_rows(&mut self, links: &[Link], chosen: &[bool]) {
        let width = self.width;
        for (row, entries) in
            self.diagonal.chunks_exact_mut(width).enumerate().filter(|(row, _)| chosen[*row])
        {
            entries.fill(0.0);
            entries[row % width] = 1.0;
        }
        let ends = links.iter().flat_map(|link| link.ends);
        for (site, block) in ends.zip(self.across.chunks_exact_mut(width * width)) {
            for row in (0..width).filter(|row| chosen[site * width + row]) {
                block[row * width..][..width].fill(0.0);
            }
        }
    }

    /// Each block, with the sites of its rows and of its columns.
    pub fn iter<'a>(&'a self, links: &'a [Link]) -> impl Iterator<Item = ([usize; 2], &'a [f64])> {
        let area = self.width * self.width;
        let pairs = links.iter().flat_map(|link| [link.ends, [link.ends[1], link.ends[0]]]);
        let diagonal = self.diagonal.chunks_exact(area).enumerate().map(|(site, block)| ([site; 2], block));
        diagonal.chain(pairs.zip(self.across.chunks_exact(area)))
    }

    /// Sets `product` to the sums of `term(entry, x)` along each row.
    #[inline]
    pub fn multiply(&self, links: &[Link], x: &[f64], product: &mut [f64], term: impl Fn(f64, f64) -> f64) {
        product.fill(0.0);
        with_width!(self.width, |width| self.iter(links).for_each(|([to, from], block)| {
            let (x, product) = (&x[from * width..][..width], &mut product[to * width..][..width]);
            for (row, sum) in product.iter_mut().enumerate() {
                *sum += (0..width).map(|column| term(block[row * width + column], x[column])).sum::<f64>();
            }
        }));
    }
}

/// Compiles a loop once for each small width of a block, so that its inner loops are unrolled.
macro_rules! with_width {
    ($value:expr, |$width:ident| $work:expr) => {
        with_width!($value, $width, $work, 1 2 3 4)
    };
    ($value:expr, $width:ident, $work:expr, $($known:literal)*) => {
        match $value {
            $($known => {
                #[allow(non_upper_case_globals)]
                const $width: usize = $known;
                $work
            })*
            $width => $work,
        }
    };
}
pub(super) use with_width;
