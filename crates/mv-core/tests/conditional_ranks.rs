//! A trait's conditional ranks: their level where populations differ, their power and their units.

use mv_core::{Covariates, LEFT_OUT, Null, Tester, Trait, TraitScorer};
use rand::{RngExt, SeedableRng};
use rand_distr::{Beta, Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const SAMPLES: usize = 900;

/// Three populations take turns among the samples, and two axes of ancestry tell them apart.
fn ancestry(random: &mut Random) -> Covariates {
    let mut covariates = Covariates::new(&[0; SAMPLES]).unwrap();
    for axis in 0..2 {
        let place = |sample| f64::from(sample % 3 == axis) + 0.1 * random.random::<f64>();
        covariates.add(&(0..SAMPLES).map(place).collect::<Vec<f64>>());
    }
    covariates
}

/// A SNP whose frequency differs between the populations, with F_ST 0.1.
fn snp(random: &mut Random) -> Vec<u32> {
    let law = Beta::new(3.6, 5.4).unwrap();
    let frequencies = [0; 3].map(|_| random.sample(law));
    let mut allele = |sample: usize| u32::from(random.random::<f64>() < frequencies[sample % 3]);
    (0..SAMPLES)
        .map(|sample| allele(sample) + allele(sample))
        .collect()
}

fn ranked(covariates: &Covariates, values: &[f64], random: &mut Random) -> Vec<f64> {
    let lots: Vec<u64> = values.iter().map(|_| random.random()).collect();
    covariates.conditional_ranks(values, &lots).unwrap().values
}

fn p_values(values: &[f64], snps: &[Vec<u32>]) -> Vec<f64> {
    let sorted = Trait::new(values, None).unwrap();
    let (mut scorer, mut tester) = (TraitScorer::new(&sorted), Tester::new(Null::Auto));
    let p = |snp: &Vec<u32>| {
        let score = scorer.categories(snp, 3);
        tester
            .test(score.design(), score.statistic())
            .unwrap()
            .p
            .value()
    };
    snps.iter().map(p).collect()
}

#[test]
fn the_level_holds_where_that_of_residuals_does_not() {
    let mut random = Random::seed_from_u64(1);
    let covariates = ancestry(&mut random);
    let snps: Vec<Vec<u32>> = (0..4000).map(|_| snp(&mut random)).collect();
    let level = |values: &[f64], snps: &[Vec<u32>]| {
        let found = p_values(values, snps).into_iter().filter(|&p| p <= 0.05);
        found.count() as f64 / (0.05 * snps.len() as f64)
    };
    for kind in ["spread", "skew", "log-normal", "zeros", "binary"] {
        let value = |sample: usize| {
            let (normal, skewed): (f64, f64) = (random.sample(StandardNormal), random.sample(Exp1));
            let shifted = normal + (sample % 3) as f64 / 2.0;
            match kind {
                "spread" => normal * [0.6, 1.0, 1.8][sample % 3],
                "skew" => [skewed - 1.0, normal, 1.0 - skewed][sample % 3],
                "log-normal" => shifted.exp(),
                "zeros" => (shifted - 1.0).max(0.0),
                _ => f64::from(shifted > 1.0),
            }
        };
        let values: Vec<f64> = (0..SAMPLES).map(value).collect();
        let of_ranks = level(&ranked(&covariates, &values, &mut random), &snps);
        // The level is near 0.8, as these SNPs follow the covariates. Three standard errors are 0.2.
        assert!((0.6..1.1).contains(&of_ranks), "{kind}: {of_ranks}");
        let of_residuals = level(&covariates.residuals(&values).unwrap(), &snps[..300]);
        assert!(of_residuals > 2.0, "{kind}: {of_residuals}");
    }
}

#[test]
fn a_shift_is_found_as_well_as_in_residuals_and_keeps_its_units() {
    let mut random = Random::seed_from_u64(2);
    let covariates = ancestry(&mut random);
    let (mut depths, mut shifts) = ([0.0; 2], [0.0; 2]);
    for _ in 0..30 {
        let snps = [snp(&mut random)];
        let value = |(sample, &copies): (usize, &u32)| {
            let noise: f64 = random.sample(StandardNormal);
            170.0 + 10.0 * (sample % 3) as f64 + 2.0 * f64::from(copies) + 7.0 * noise
        };
        let values: Vec<f64> = snps[0].iter().enumerate().map(value).collect();
        let residuals = covariates.residuals(&values).unwrap();
        let both = [ranked(&covariates, &values, &mut random), residuals];
        for (way, values) in both.iter().enumerate() {
            depths[way] -= p_values(values, &snps)[0].ln();
            let weighted = values.iter().zip(&snps[0]);
            shifts[way] += weighted
                .map(|(value, &copies)| value * f64::from(copies))
                .sum::<f64>();
        }
    }
    assert!(depths[0] > 0.96 * depths[1], "{depths:?}");
    assert!((shifts[0] / shifts[1] - 1.0).abs() < 0.03, "{shifts:?}");
}

#[test]
fn a_strong_straight_effect_of_a_skewed_covariate_leaves_the_rest_of_the_trait() {
    let mut random = Random::seed_from_u64(3);
    let doses: Vec<f64> = (0..SAMPLES).map(|_| random.sample(Exp1)).collect();
    let rest: Vec<f64> = (0..SAMPLES)
        .map(|_| random.sample(StandardNormal))
        .collect();
    let mut covariates = Covariates::new(&[0; SAMPLES]).unwrap();
    covariates.add(&doses);
    let values: Vec<f64> = doses
        .iter()
        .zip(&rest)
        .map(|(dose, rest)| 30.0 * dose + rest)
        .collect();
    let found = ranked(&covariates, &values, &mut random);
    let errors = found
        .iter()
        .zip(&rest)
        .map(|(found, rest)| (found - rest).powi(2));
    assert!(errors.sum::<f64>() < 0.02 * SAMPLES as f64);
}

#[test]
fn alike_samples_keep_their_order_and_those_left_out_get_no_value() {
    let mut blocks = [0; 41];
    blocks[40] = LEFT_OUT;
    let mut covariates = Covariates::new(&blocks).unwrap();
    let sexes: Vec<f64> = (0..41).map(|sample| f64::from(sample % 2)).collect();
    covariates.add(&sexes);
    let mut values: Vec<f64> = (0..41)
        .map(|at| f64::from(at - 20).powi(1 + at % 2 * 2))
        .collect();
    values[40] = f64::NAN;
    let found = covariates.conditional_ranks(&values, &[0; 41]).unwrap();
    assert!(!found.has_drawn_lots && found.values[40].is_nan());
    assert!((0..38).all(|sample| found.values[sample] < found.values[sample + 2]));
    assert!(covariates.conditional_ranks(&sexes, &[0; 41]).is_none());
}
